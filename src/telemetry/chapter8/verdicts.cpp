#include "telemetry/chapter8/verdicts.h"

#include <algorithm>

#include "bus/mil1553/message.h"

namespace rebus::chapter8 {
namespace {

using mil1553::Message;
namespace error = mil1553::error;

// A stray word shows as one when the message that it fell into has a word too many, which may take this long.
constexpr Ticks longest_wait_for_evidence = 2ms;
constexpr std::size_t most_waiting = 1024;

constexpr std::size_t longest_stray = 3;  // Words that fall together by chance.

bool may_have_lost_response_time(const Trace& trace) {
    return trace.untimed_after != 0 && trace.possible_losses.response_time_at > trace.untimed_after;
}

}  // namespace

[[gnu::flatten]] void Verdicts::emit_ready(MessageBuilder& builder, LinkMeter& meter, std::uint64_t position,
                                           mil1553::MessageSink& next) {
    const bool waits = meter.hides_errors() && position != Trace::still_open;
    const std::span<Message> ended = builder.held().ended();
    const std::span<const Trace> traces = builder.held().ended_traces();
    std::size_t first = 0;  // The first message not yet passed on or discarded.
    std::size_t at = 0;
    while (at < ended.size()) {
        const Trace& trace = traces[at];
        const bool may_wait = waits && ended.size() - at < most_waiting;
        if (may_wait && builder.is_recent(trace.last_position, position, longest_wait_for_evidence)) break;
        const mil1553::MessageView view(ended.subspan(at));
        Message& head = ended[at];
        head.errors = verdict(builder, meter, head, trace);
        count_losses(head, trace);
        // Its time words are counted too, but are not listed.
        head.repaired = std::min(head.repaired, head.size);
        for (Message& piece : ended.subspan(at + 1, view.pieces().size() - 1)) {
            piece.errors = head.errors;
            piece.losses = head.losses;
            piece.repaired = head.repaired;
        }
        BusHistory& bus = buses_[head.bus - 1U];
        if (!head.has(error::link)) {
            bus.in_use = true;
            meter.count_unmarked(head.size - trace.statuses, trace.risk);
        } else if (may_discard(head) && meter.hides_errors()) {
            // Garbled words must not make up a bus.
            discarded_words_ += head.size;
            if (at > first) next.push(ended.subspan(first, at - first));
            first = at + 1;
        }
        at += view.pieces().size();
    }
    if (at > first) next.push(ended.subspan(first, at - first));
    builder.held().forget_ended(at);
}

bool Verdicts::may_discard(const Message& message) const {
    return !is_in_use(message.bus) && message.size <= longest_stray && message.estimated;
}

void Verdicts::count_losses(Message& message, const Trace& trace) {
    BusHistory& bus = buses_[message.bus - 1U];
    // One on the other side may have started later, and ended sooner.
    const int marked_before = bus.marked - (trace.first_position < bus.last_marked_at ? 1 : 0);
    message.losses = static_cast<std::uint16_t>(message.losses + marked_before);
    if (!message.has(error::in_transit)) return;
    ++bus.marked;
    bus.last_marked_at = trace.first_position;
}

mil1553::Errors Verdicts::verdict(const MessageBuilder& builder, const LinkMeter& meter, const Message& message,
                                  const Trace& trace) {
    const mil1553::Errors on_the_bus = trace.protocol.errors;
    const bool is_plainly_undamaged = (on_the_bus | message.errors | trace.after_loss) == 0 &&
                                      trace.protocol.complete && trace.untimed_after == 0 && !message.estimated &&
                                      !trace.has_unfinished_tag;
    const mil1553::Errors in_transit = is_plainly_undamaged ? 0 : losses_in_transit(builder, meter, message, trace);
    if (trace.statuses > 0 && !may_have_lost_response_time(trace)) responses_expected_ = trace.untimed_after == 0;
    const bool needs_evidence = meter.hides_errors() && !has_crc_;
    // An overflow word may itself be a garbled one.
    if ((in_transit & error::link) != 0) return needs_evidence ? error::link : in_transit;
    // What is missing after an overflow is no fault of the bus.
    const mil1553::Errors errors = in_transit == 0 ? on_the_bus : in_transit | (on_the_bus & error::invalid_word);
    if (errors == 0 && meter.is_clean()) return 0;
    const bool has_known_commands = faults_.note_commands(message);
    if (errors == 0) return 0;

    // One garbled word can cause any fault but a time-out, since a garbled status word would have shown as a stray.
    // It can also pass for an unanswered command, if that has no tag and no second word.
    const bool one_word_could_cause_it = errors != error::no_response || (message.size == 1 && message.estimated);
    // Only a status word proves a command's address, so a garbled command would put the blame on another terminal.
    const bool may_be_garbled = needs_evidence && !has_known_commands && meter.alters_values();
    if (!one_word_could_cause_it) return may_be_garbled ? error::link : errors;
    if (needs_evidence && trace.possible_losses.any_word) return error::link;
    const bool is_corroborated = faults_.corroborates(message, errors, meter);
    return needs_evidence && !is_corroborated ? error::link : errors;
}

// What the signs of damage, and the encoder's overflow words, show to have happened to a message on its way.
mil1553::Errors Verdicts::losses_in_transit(const MessageBuilder& builder, const LinkMeter& meter,
                                            const Message& message, const Trace& trace) const {
    const mil1553::Errors faults = trace.protocol.errors & ~error::invalid_word;
    const bool may_lack_status =
        trace.possible_losses.status_at > trace.last_position || (trace.has_unused_response_time && !meter.is_clean());
    const bool may_lack_word = (faults != 0 || !trace.protocol.complete) && trace.possible_losses.any_word;
    const bool is_explained = faults == error::no_response ? may_lack_status : may_lack_word;
    const bool lost_response_time = may_have_lost_response_time(trace) && responses_expected_;
    const bool lacks_tag = message.estimated && builder.lacks_tag(message, trace);
    const bool lost_tag =
        trace.has_unfinished_tag || (lacks_tag && (meter.hides_errors() || trace.possible_losses.any_word));
    mil1553::Errors in_transit = message.errors;
    if (is_explained || lost_response_time || lost_tag) in_transit |= error::link;
    if (trace.after_loss == 0) return in_transit;

    // An error word may stand for any word, so after a loss it need not be a command.
    const auto command = message.command();
    if (!command) return message.estimated ? in_transit | trace.after_loss : in_transit;
    const bool may_be_second_command =
        builder.tags_mark_starts() ? message.estimated : trace.closely_after_loss || (faults & error::format) != 0;
    const bool may_be_half_an_rt_to_rt = command->transmit() && !command->mode() && may_be_second_command;
    return may_be_half_an_rt_to_rt ? in_transit | trace.after_loss : in_transit;
}

}  // namespace rebus::chapter8
