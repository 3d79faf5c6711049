#include "chapter8/fault_record.h"

#include <algorithm>

namespace rebus::chapter8 {

bool FaultRecord::corroborates(const mil1553::Message& message, mil1553::Errors errors, const LinkMeter& meter) {
    FadingCount& on_bus = counts_[message.bus - 1U];
    const bool outnumber_the_garbles = on_bus.at(meter.words()) > 1 + 2 * meter.garbles();
    on_bus.add(meter.words());

    // Fill with a garbled label makes the same false command time after time.
    const auto command = message.command();
    if (!command || command->word == fill_value) return outnumber_the_garbles;
    const Fault fault{message.bus, command->word, message.size, errors};
    const bool recurs = std::ranges::count(latest_, fault) >= 2;
    latest_[recorded_++ % latest_.size()] = fault;
    return outnumber_the_garbles || recurs;
}

}  // namespace rebus::chapter8
