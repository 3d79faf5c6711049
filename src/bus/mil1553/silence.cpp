#include "bus/mil1553/silence.h"

#include "bus/mil1553/transfer.h"

namespace rebus::mil1553 {

std::optional<unsigned> silent_rt(const Message& message) {
    const auto first = message.has(error::no_response) ? message.command() : std::nullopt;
    if (!first) return {};
    const auto second = message.command(1);
    const Transfer transfer = Transfer::of(*first, second);
    const bool transmitter_did_its_part =
        message.size > transfer.data_start() && message.roles[transfer.commands] != Role::Data;
    const Command unanswered = second && !transmitter_did_its_part ? *second : *first;
    return unanswered.broadcast() ? std::nullopt : std::optional<unsigned>(unanswered.rt());
}

}  // namespace rebus::mil1553
