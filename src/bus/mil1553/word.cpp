#include "bus/mil1553/word.h"

namespace rebus::mil1553 {

std::string_view mode_name(Command command) {
    if (command.revision == Revision::A && command.mode_code() != 0) return "undefined";
    switch (command.mode_code()) {
        case 0: return "dynamic-bus-control";
        case 1: return "synchronize";
        case 2: return "transmit-status";
        case 3: return "initiate-self-test";
        case 4: return "transmitter-shutdown";
        case 5: return "override-transmitter-shutdown";
        case 6: return "inhibit-terminal-flag";
        case 7: return "override-inhibit-terminal-flag";
        case 8: return "reset-terminal";
        case 16: return "transmit-vector";
        case 17: return "synchronize-with-data";
        case 18: return "transmit-last-command";
        case 19: return "transmit-built-in-test";
        case 20: return "selected-transmitter-shutdown";
        case 21: return "override-selected-transmitter-shutdown";
        default: return "reserved";
    }
}

}  // namespace rebus::mil1553
