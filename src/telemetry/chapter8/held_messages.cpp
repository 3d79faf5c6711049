#include "telemetry/chapter8/held_messages.h"

#include <utility>

#include "bus/mil1553/message.h"
#include "bus/mil1553/transfer.h"
#include "bus/mil1553/word.h"

namespace rebus::chapter8 {
namespace {

using mil1553::Message;
namespace error = mil1553::error;

mil1553::ProtocolResult check(const Draft& draft) {
    const Message& message = draft.message;
    const mil1553::Transfer& transfer = draft.transfer;
    // Where each word was due when it came, there is no need to go through them again.
    if (draft.follows_its_command() && message.errors == 0 &&
        !mil1553::Command{message.words[0], message.revision}.broadcast()) {
        if (message.size == transfer.size()) return {.complete = true};
        const bool lacks_only_last_status =
            transfer.commands == 1 && transfer.receiver_answers && message.size + 1U == transfer.size();
        if (lacks_only_last_status) return {.errors = error::no_response};
    }
    return mil1553::check_protocol(message);
}

}  // namespace

HeldMessages::HeldMessages(const Settings& settings) : bus_count_(settings.bus_count()) {
    mil1553::BusNumber number = 1;
    for (BusState& state : buses_) {
        const auto revision = settings.revision_a.contains(number) ? mil1553::Revision::A : mil1553::Revision::B;
        state.empty_message = {.bus = number, .revision = revision, .estimated = true};
        ++number;
    }
}

void HeldMessages::end(BusState& bus, Draft& draft, std::uint64_t position, std::uint16_t year_days) {
    const Message& message = draft.message;
    // The copies are changed, and not the draft, since copying what was just written to stalls the processor.
    Trace& trace = traces_.emplace_back(draft.trace);
    trace.end_position = position;
    trace.has_unused_response_time = bus.response_position > draft.trace.last_position;
    trace.protocol = check(draft);
    if (draft.extra_words.empty()) {
        ended_.emplace_back(message).year_days = year_days;
    } else {
        trace.protocol.errors = error::word_count | (trace.protocol.errors & ~error::no_response);
        draft.message.year_days = year_days;
        mil1553::append_pieces(message, draft.extra_words, ended_);
        traces_.resize(ended_.size(), Trace(trace));
        draft.extra_words.clear();
    }
    // Estimates that follow must stay on the clock's own timeline, or its correction would move them twice.
    if (!draft.trace.has_provisional_tag)
        bus.free_at = {message.segment, message.time + message.size * mil1553::word_time};
    draft.transfer = Draft::no_transfer;
    draft.is_open = false;
}

void HeldMessages::forget_ended(std::size_t count) {
    ended_.erase(ended_.begin(), ended_.begin() + static_cast<std::ptrdiff_t>(count));
    traces_.erase(traces_.begin(), traces_.begin() + static_cast<std::ptrdiff_t>(count));
}

void HeldMessages::correct_times(const Clock::Resolution& resolution, const Clock& clock) {
    for_each([&](Message& message, Trace& trace) {
        const bool had_provisional_tag = std::exchange(trace.has_provisional_tag, false);
        if (resolution.confirmed && message.estimated && trace.first_position >= resolution.from) {
            message.segment = resolution.segment;
            message.time += resolution.shift;
        } else if (!resolution.confirmed && had_provisional_tag) {
            const Timestamp estimate = clock.start_of_word_at(trace.first_position);
            message.segment = estimate.segment;
            message.time = estimate.time;
            message.estimated = true;
            message.errors |= error::link;
        }
    });
    for (BusState& state : buses_) state.free_at = earliest_timestamp;
}

}  // namespace rebus::chapter8
