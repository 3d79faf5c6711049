#include "bus/mil1553/silent_terminal.h"

#include "bus/mil1553/transfer.h"

namespace rebus::mil1553 {

std::optional<unsigned> silent_rt(const Message& message) {
    if (!message.has(error::no_response)) return {};
    const auto first = message.command();
    if (!first) return {};
    const auto second = message.command(1);
    const Transfer transfer = Transfer::of(*first, second);
    const bool transmitter_answered =
        message.size > transfer.data_start() && message.roles[transfer.commands] != Role::Data;
    const Command unanswered = second && !transmitter_answered ? *second : *first;
    if (unanswered.broadcast()) return {};
    return unanswered.rt();
}

}  // namespace rebus::mil1553
