#include "telemetry/chapter8/fault_history.h"

#include <algorithm>

namespace rebus::chapter8 {

bool FaultHistory::corroborates(const mil1553::Message& message, mil1553::Errors errors, const LinkMeter& meter) {
    DecayingCount& on_bus = counts_[message.bus - 1U];
    const bool exceeds_link_errors = on_bus.at(meter.words()) > 1 + 2 * meter.recent_hidden_errors();
    on_bus.add(meter.words());

    // Fill with a garbled label makes the same false command time after time.
    const auto command = message.command();
    if (!command || command->word == fill_value) return exceeds_link_errors;
    const Fault fault{message.bus, command->word, message.size, errors};
    const bool recurs = std::ranges::count(latest_, fault) >= 2;
    latest_[recorded_ % latest_.size()] = fault;
    ++recorded_;
    return exceeds_link_errors || recurs;
}

bool FaultHistory::note_commands(const mil1553::Message& message) {
    constexpr unsigned hash_multiplier = 40503;  // 2^16 over the golden ratio.
    bool all_known = true;
    for (std::size_t n = 0; n < message.size && message.roles[n] == mil1553::Role::Command; ++n) {
        const auto place = static_cast<std::uint16_t>(message.words[n] ^ (message.bus * hash_multiplier));
        all_known = all_known && commands_[place];
        commands_.set(place);
    }
    return all_known;
}

}  // namespace rebus::chapter8
