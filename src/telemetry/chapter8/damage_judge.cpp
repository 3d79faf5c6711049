#include "telemetry/chapter8/damage_judge.h"

#include <algorithm>
#include <utility>

namespace rebus::chapter8 {
namespace {

using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;

// A tag comes straight after its word, though a sync and frame time may lie between.
constexpr std::uint64_t longest_wait_for_tag = std::uint64_t{16} * word_bits;

}  // namespace

DamageJudge::DamageJudge(const Settings& settings)
    : words_(settings),
      spread_(settings.spread),
      label_bits_(settings.label_bits),
      neighbourhood_(settings.tracks * word_bits + word_bits / 2),
      meter_(settings),
      verdicts_(settings) {}

void DamageJudge::take(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    const Fit fit = builder.take(word, position);
    if (fit != Fit::Due) weigh(builder, fit, word, position);
    if (position <= suspect_until_ && fit == Fit::Due) {
        // A burst that spoilt the word before may have run on into this one.
        BusTrack& bus = builder.held().bus(words_.bus_label(word));
        if (bus.latest().is_open) bus.latest().message.errors |= error::link;
    }
}

void DamageJudge::weigh(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = builder.held().bus(words_.bus_label(word));
    Draft& draft = bus.latest();
    if (fit == Fit::StepsTheClock) return doubt_step(builder, draft.trace);
    const Content content = words_.content(word);
    const bool is_in_draft = is_bus_word(content) || fit == Fit::BrokenTag;
    const bool is_explained =
        fit == Fit::AfterLoss || ((fit == Fit::WrongStatus || fit == Fit::BrokenTag) && draft.trace.doubts.word);
    if (is_in_draft && position <= suspect_until_) draft.message.errors |= error::link;
    if (proven_ || is_explained || (content != Content::Overflow && !is_in_draft && is_usual(word))) return;

    // No vehicle's fault makes these. Without parity, a word that belongs nowhere is the only sign of a damaged label.
    const bool is_damage = fit == Fit::Impossible || fit == Fit::BrokenTag ||
                           (!words_.has_parity() && (fit == Fit::Headless || words_.nearly_fill(word)));
    const bool is_in_burst = is_in_burst_with_last_sign({word, position, is_damage});
    if (is_in_burst) meter_.note_burst();
    if (!is_damage && !is_in_burst && !meter_.hides_errors()) {
        // Inverted data reads as a user word, so even on a clean link a rare one may be what another bus lacks.
        if (words_.is_user_word(word)) doubt_unfinished(builder);
        return;
    }
    if (content == Content::Overflow) bus.loss |= error::link;

    // It may be another bus's word. A surplus shows late, so the stray may be any word of its message.
    const bool is_sure_of_place = fit != Fit::Surplus && fit != Fit::WrongStatus;
    doubt_every_bus(builder, is_sure_of_place ? position : draft.trace.first_position, position,
                    is_in_draft ? &draft.trace : nullptr);
    if (is_in_draft && (is_damage || is_in_burst)) draft.message.errors |= error::link;
    doubt_around_stray(builder, fit, word, position);
}

void DamageJudge::doubt_around_stray(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position) {
    const BusTrack& bus = builder.held().bus(words_.bus_label(word));
    if (meter_.has_bursts() || spread_ == ErrorSpread::One) mark_neighbours(builder, position);
    // Without a tag to show it, the loss of a command would join two messages.
    if (!builder.tags_mark_starts() && !meter_.errs_singly()) {
        for (BusTrack& other : builder.held().buses()) {
            if (&other != &bus) builder.break_off(other, position);
        }
    } else if (fit == Fit::Impossible || !builder.tags_mark_starts()) {
        doubt_labels_near(builder, word, position);
    }
}

// A fault does not come beside a bad word. Nor are faults of two kinds on two buses likely to come word after word,
// but that alone does not show a clean link to be a bad one.
bool DamageJudge::is_in_burst_with_last_sign(const Misfit& misfit) {
    const Misfit last = std::exchange(last_misfit_, misfit);
    const bool is_unrelated = words_.bus_label(last.word) != words_.bus_label(misfit.word) &&
                              words_.content(last.word) != words_.content(misfit.word);
    const bool link_has_erred = !meter_.is_clean() || last.is_damage || misfit.is_damage;
    return is_near(last_bad_at_, misfit.position) ||
           (is_unrelated && link_has_erred && is_near(last.position, misfit.position));
}

// Some encoders send user words, or time words of their own, all the time. Those say nothing of the link.
bool DamageJudge::is_usual(std::uint32_t word) {
    constexpr std::uint64_t longest_burst = 64;  // Words.
    std::uint16_t& seen = asides_[words_.bus_label(word) << 4 | (word >> 16 & 15)];
    if (meter_.words() >= last_aside_at_ + longest_burst && seen < UINT16_MAX) {
        last_aside_at_ = meter_.words();
        ++seen;
    }
    return seen > 4 + meter_.all_garbles() / 8;
}

void DamageJudge::take_suspect(MessageBuilder& builder, std::uint32_t word, std::uint64_t position, bool any_bus) {
    BusTrack& bus = builder.held().bus(words_.bus_label(word));
    const Content content = words_.content(word);
    if ((!bus.seen && !any_bus) || content < Content::Response) {
        ++discarded_words_;
        return;
    }
    if (builder.take(word, position) == Fit::StepsTheClock) doubt_step(builder, bus.latest().trace);
    if (is_bus_word(content)) bus.latest().message.errors |= error::link;
    bus.loss |= error::link;
}

void DamageJudge::take_bad(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = builder.held().bus(words_.bus_label(word));
    if (is_near(last_misfit_.position, position)) meter_.note_burst();
    last_bad_at_ = position;
    const bool is_garbled = words_.is_visibly_wrong(word) && !words_.fails_parity(word) && !words_.nearly_fill(word);
    if (meter_.has_bursts() || is_garbled) mark_neighbours(builder, position);
    if (words_.nearly_fill(word)) {
        // Almost surely fill, but data can hold the same value.
        for (Draft& draft : bus.sides) draft.trace.doubts.word = true;
        if (!meter_.has_bursts()) return;
    }
    if (is_garbled || !meter_.errs_singly()) {
        doubt_every_bus(builder, position, position, nullptr);
        for (BusTrack& other : builder.held().buses()) other.loss |= error::link;
        if (meter_.has_bursts() && !builder.tags_mark_starts()) interrupt(builder, position);
    }
    // In a burst its labels say nothing, and a lost command will show by its tag.
    if (words_.nearly_fill(word) || (meter_.has_bursts() && builder.tags_mark_starts())) return;

    // After one wrong bit its labels are right two times in three. Then it keeps its place in its message.
    const Content content = words_.content(word);
    if (is_bus_word(content) && role_of(content) != Role::Command) {
        Draft& draft = bus.on(side_of(content));
        if (builder.awaits_words(draft) && draft.message.size < Message::capacity && !draft.trace.has_unfinished_tag) {
            draft.add({Role::Faulty, Words::value(word)}, position);
            draft.message.errors |= error::link;
        }
    }
    doubt_labels_near(builder, word, position);
}

// Half of all garbled words pass parity, so those either side of a garbled one cannot be vouched for.
void DamageJudge::mark_neighbours(MessageBuilder& builder, std::uint64_t position) {
    suspect_until_ = position + neighbourhood_;
    const auto is_just_before = [&](std::uint64_t at) {
        return at != 0 && at < position && position - at <= neighbourhood_;
    };
    builder.held().for_each([&](Message& message, const Trace& trace) {
        const bool had_response_time = trace.end_position == Trace::still_open &&
                                       is_just_before(builder.held().bus(message.bus - 1U).response_position);
        if (is_just_before(trace.last_position) || is_just_before(trace.tag_position) || had_response_time)
            message.errors |= error::link;
    });
}

void DamageJudge::doubt_labels_near(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    for (unsigned bit = 16; bit < 20 + label_bits_; ++bit) doubt_label(builder, word ^ 1U << bit, position);
    for (unsigned bit = 16; spread_ != ErrorSpread::One && bit < 23; ++bit)
        doubt_label(builder, word ^ 3U << bit, position);
    doubt_label(builder, word, position);
}

// A word with these labels may have been lost here.
void DamageJudge::doubt_label(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    BusTrack& bus = builder.held().bus(words_.bus_label(word));
    const Content content = words_.content(word);
    if (content == Content::Response) {
        for (Draft& draft : bus.sides) draft.trace.doubts.response_time_at = position;
    } else if (content == Content::Overflow) {
        for (Draft& draft : bus.sides) {
            draft.trace.doubts.word = true;
            draft.trace.doubts.status_at = position;
        }
        bus.loss |= error::link;
    } else if (is_bus_word(content)) {
        Doubts& doubts = bus.on(side_of(content)).trace.doubts;
        doubts.word = true;
        if (role_of(content) == Role::Status || role_of(content) == Role::Faulty) doubts.status_at = position;
        bus.loss |= error::link;
        if (role_of(content) == Role::Command) builder.note_lost_command(word, position);
    } else if (content >= Content::TimeMicro) {
        bus.latest().trace.doubts.word = true;
    }
}

// A word of any bus may have been lost between these positions.
void DamageJudge::doubt_every_bus(MessageBuilder& builder, std::uint64_t from, std::uint64_t to, const Trace* spared) {
    builder.held().for_each([&](const Message& /*message*/, Trace& trace) {
        const bool was_under_way =
            trace.first_position <= to && trace.end_position >= from && !builder.quiet_since(trace.last_position, from);
        if (!was_under_way || &trace == spared) return;
        trace.doubts.word = true;
        trace.doubts.response_time_at = std::max(trace.doubts.response_time_at, to);
        trace.doubts.status_at = std::max(trace.doubts.status_at, to);
    });
}

void DamageJudge::doubt_unfinished(MessageBuilder& builder) {
    for (BusTrack& bus : builder.held().buses()) {
        for (Draft& draft : bus.sides) {
            if (builder.awaits_words(draft)) draft.trace.doubts.word = true;
        }
    }
}

// The recorder may have paused since the last tag, so a fault from there to here is not surely the vehicle's.
void DamageJudge::doubt_step(MessageBuilder& builder, const Trace& tagged) {
    doubt_every_bus(builder, tagged.first_position, tagged.tag_position, &tagged);
    for (BusTrack& bus : builder.held().buses()) bus.loss |= error::link;
}

void DamageJudge::interrupt(MessageBuilder& builder, std::uint64_t position) {
    for (BusTrack& bus : builder.held().buses()) {
        Draft& latest = bus.latest();
        const bool was_due_a_tag = latest.is_open && builder.lacks_tag(latest.message, latest.trace) &&
                                   !builder.quiet_since(latest.trace.last_position);
        if (was_due_a_tag) latest.message.errors |= error::link;
        builder.break_off(bus, position);
        bus.response_position = 0;
        bus.lost_command.reset();
    }
}

void DamageJudge::cut(MessageBuilder& builder, std::uint64_t position) {
    interrupt(builder, position);
    for (BusTrack& bus : builder.held().buses()) {
        for (Draft& draft : bus.sides) builder.end(bus, draft, position);
    }
}

// Where every command has a tag, one without may be a garbled word.
void DamageJudge::weigh_missing_tags(MessageBuilder& builder, std::uint64_t position) {
    HeldMessages& held = builder.held();
    held.for_each([&](const Message& message, Trace& trace) {
        const std::uint64_t at = trace.first_position;
        if (!message.estimated || trace.tag_position != 0 || !message.command() ||
            position - at < longest_wait_for_tag || std::exchange(trace.doubts.missing_tag_weighed, true))
            return;
        doubt_every_bus(builder, at, at, nullptr);
        if (!meter_.has_bursts() || message.has(error::link) || trace.closely_after_loss) return;
        // By now there is no telling whose words lay either side of it.
        held.for_each([&](Message& other, const Trace& its) {
            if (its.first_position <= at + neighbourhood_ && its.last_position + neighbourhood_ >= at)
                other.errors |= error::link;
        });
    });
}

void DamageJudge::hand_on(MessageBuilder& builder, std::uint64_t position, mil1553::MessageSink& next) {
    if (meter_.hides_errors() && builder.tags_mark_starts()) weigh_missing_tags(builder, position);
    verdicts_.hand_on(builder, meter_, position, next);
}

}  // namespace rebus::chapter8
