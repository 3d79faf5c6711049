#include "telemetry/chapter8/damage_judge.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "bus/mil1553/message.h"

namespace rebus::chapter8 {
namespace {

using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;

// A tag comes straight after its word, though a sync and frame time may lie between.
constexpr std::uint64_t longest_wait_for_tag = std::uint64_t{16} * word_bits;
// Within this time after a bad word, a misfit may be of the same message.
constexpr Ticks reach_of_a_bad_word = 1ms;

}  // namespace

DamageJudge::DamageJudge(const Settings& settings)
    : layout_(settings),
      spread_(settings.spread),
      label_bits_(settings.label_bits),
      risk_limit_(settings.risk),
      neighbourhood_(settings.tracks * word_bits + word_bits / 2),
      meter_(settings),
      verdicts_(settings) {}

Fit DamageJudge::take(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    const Fit fit = builder.take(word, position);
    if (fit != Fit::Due) judge_misfit(builder, fit, word, position);
    if (position <= suspect_until_ && fit == Fit::Due) {
        // A burst that spoilt the word before may have run on into this one.
        BusState& bus = builder.held().bus(layout_.bus_label(word));
        if (bus.latest().is_open) bus.latest().message.errors |= error::link;
    }
    return fit;
}

void DamageJudge::take(MessageBuilder& builder, std::uint32_t word, std::uint64_t position, const WordDoubt& doubt) {
    BusState& bus = builder.held().bus(layout_.bus_label(word));
    const Content content = layout_.content(word);
    // Its message is marked first, so that the clock does not go by a tag that is in doubt.
    const bool is_time = content >= Content::Response && !is_bus_word(content);
    if (is_time) add_doubt(bus.latest(), doubt);
    const Fit fit = take(builder, word, position);
    if (is_bus_word(content)) add_doubt(bus.on(side_of(content)), doubt);
    if (!doubt.is_repaired || crc_passed_) return;

    // A wrong repair may have changed its labels. That is rare, but far likelier once a message shows a fault.
    note_loss_in_unfinished(builder);
    if (is_bus_word(content)) bus.on(side_of(content)).trace.possible_losses.any_word = true;
    if (fit != Fit::Due) note_loss_on_every_bus(builder, position, position, nullptr);
    if (content == Content::Overflow) bus.loss |= error::link;
}

void DamageJudge::add_doubt(Draft& draft, const WordDoubt& doubt) const {
    if (!draft.is_open) return;
    if (doubt.is_repaired && draft.message.repaired < UINT8_MAX) ++draft.message.repaired;
    draft.trace.risk += static_cast<float>(doubt.risk);
    if (std::min<double>(draft.trace.risk, 1) > risk_limit_) draft.message.errors |= error::link;
}

void DamageJudge::judge_misfit(MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position) {
    BusState& bus = builder.held().bus(layout_.bus_label(word));
    Draft& draft = bus.latest();
    if (fit == Fit::StartsSegment) {
        note_clock_step(builder, draft.trace);
        return;
    }
    const Content content = layout_.content(word);
    const bool is_in_draft = is_bus_word(content) || fit == Fit::BrokenTag;
    const bool is_explained = fit == Fit::AfterLoss || ((fit == Fit::WrongStatus || fit == Fit::BrokenTag) &&
                                                        draft.trace.possible_losses.any_word);
    if (is_in_draft && position <= suspect_until_) draft.message.errors |= error::link;
    if (content == Content::Overflow) note_overflow(builder, word, position);
    if (fit == Fit::AfterLoss && is_orphan(builder, fit, word, position)) lost_commands_.note_orphan(builder, position);
    if (crc_passed_ || is_explained) return;
    const bool may_be_routine = content != Content::Overflow && !is_in_draft;
    if (may_be_routine && is_routine_ancillary(word)) return;
    if (is_orphan(builder, fit, word, position)) lost_commands_.note_orphan(builder, position);

    const bool is_damage = shows_damage(fit, word);
    const bool is_in_burst = continues_a_burst({word, position, is_damage});
    if (is_in_burst) meter_.note_burst();
    if (!is_damage && !is_in_burst && !meter_.hides_errors()) {
        // Inverted data reads as a user word, so even on a clean link a rare one may be what another bus lacks.
        if (layout_.is_user_word(word)) note_loss_in_unfinished(builder);
        return;
    }
    if (content == Content::Overflow) bus.loss |= error::link;

    // It may be another bus's word. A surplus shows late, so the stray may be any word of its message.
    const bool is_sure_of_place = fit != Fit::Surplus && fit != Fit::WrongStatus;
    note_loss_on_every_bus(builder, is_sure_of_place ? position : draft.trace.first_position, position,
                           is_in_draft ? &draft.trace : nullptr);
    if (is_in_draft && (is_damage || is_in_burst)) draft.message.errors |= error::link;
    note_damage_around_stray(builder, fit, word, position);
}

void DamageJudge::note_noise(const MessageBuilder& builder, std::uint64_t position, mil1553::GapCause cause) {
    last_noise_at_ = position;
    gaps_.note(builder.bounds(), {position, position + word_bits, cause});
}

// No vehicle's fault makes these. Without parity, a word that belongs nowhere is the only sign of a damaged label.
bool DamageJudge::shows_damage(Fit fit, std::uint32_t word) const {
    if (fit == Fit::Impossible || fit == Fit::BrokenTag) return true;
    return !layout_.has_parity() && (fit == Fit::NoCommand || layout_.nearly_fill(word));
}

void DamageJudge::note_overflow(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    const BusState& bus = builder.held().bus(layout_.bus_label(word));
    // Garbled words must not make up a bus, and beside noise this one may be noise too.
    if (!meter_.is_clean() && !verdicts_.is_in_use(bus.empty_message.bus)) return;
    if (last_noise_at_ != 0 && builder.is_recent(last_noise_at_, position, reach_of_a_bad_word))
        return gaps_.note(builder.bounds(), {last_noise_at_, position});
    // Two wrong bits make an overflow word of another, so only a clean link can blame the encoder.
    const auto cause = meter_.is_clean() ? mil1553::GapCause::EncoderOverflow : mil1553::GapCause::Damage;
    gaps_.note(builder.bounds(), {position, position, cause, bus.empty_message.bus});
}

bool DamageJudge::is_orphan(const MessageBuilder& builder, Fit fit, std::uint32_t word, std::uint64_t position) const {
    const bool follows_bad_word = last_bad_at_ != 0 && builder.is_recent(last_bad_at_, position, reach_of_a_bad_word);
    return (follows_bad_word || meter_.hides_errors()) && lacks_command(builder, fit, word, meter_.has_bursts());
}

bool DamageJudge::lacks_command(const MessageBuilder& builder, Fit fit, std::uint32_t word, bool is_in_burst) const {
    if (layout_.nearly_fill(word)) return false;
    const bool is_bus = is_bus_word(layout_.content(word));
    // Where every command has a tag, that is what shows its loss, unless a burst took both.
    if (is_bus && builder.tags_mark_starts() && !is_in_burst) return false;
    if (fit == Fit::Impossible || fit == Fit::AfterLoss || fit == Fit::NoCommand) return true;
    return !builder.tags_mark_starts() && (fit == Fit::Surplus || fit == Fit::WrongStatus);
}

bool DamageJudge::may_hide_command(const MessageBuilder& builder, std::uint32_t word, bool is_in_burst) const {
    if (layout_.nearly_fill(word)) return false;
    if (is_in_burst) return true;
    if (builder.tags_mark_starts()) return false;
    const int most_wrong_bits = spread_ == ErrorSpread::One ? 1 : 2;
    const auto is_like = [&](Content command) {
        return std::popcount(WordLayout::content_label(word) ^ layout_.label_of(command)) <= most_wrong_bits;
    };
    return is_like(Content::CommandA) || is_like(Content::CommandB);
}

void DamageJudge::note_damage_around_stray(MessageBuilder& builder, Fit fit, std::uint32_t word,
                                           std::uint64_t position) {
    const BusState& bus = builder.held().bus(layout_.bus_label(word));
    if (meter_.has_bursts() || spread_ == ErrorSpread::One) mark_neighbours(builder, position);
    // Without a tag to show it, the loss of a command would join two messages.
    if (!builder.tags_mark_starts() && !meter_.has_single_errors()) {
        for (BusState& other : builder.held().buses()) {
            if (&other != &bus) builder.break_off(other, position);
        }
    } else if (fit == Fit::Impossible || !builder.tags_mark_starts()) {
        note_loss_of_similar_labels(builder, word, position);
    }
}

// A misfit right beside a bad word is part of a burst. So are two misfits in a row that differ in both bus and content,
// but only if something else has shown that the link makes errors.
bool DamageJudge::continues_a_burst(const Misfit& misfit) {
    const Misfit last = std::exchange(last_misfit_, misfit);
    const bool is_unrelated = layout_.bus_label(last.word) != layout_.bus_label(misfit.word) &&
                              layout_.content(last.word) != layout_.content(misfit.word);
    const bool link_has_erred = !meter_.is_clean() || last.is_damage || misfit.is_damage;
    return is_near(last_bad_at_, misfit.position) ||
           (is_unrelated && link_has_erred && is_near(last.position, misfit.position));
}

// Some encoders send user words, or time words of their own, all the time. Those say nothing of the link.
bool DamageJudge::is_routine_ancillary(std::uint32_t word) {
    // Words closer together than this may all come from one burst, so they count once.
    constexpr std::uint64_t longest_burst = 64;
    // Damage could make a few with the same labels, and more the more of it there has been.
    constexpr std::uint64_t count_by_chance = 4;
    constexpr std::uint64_t hidden_errors_per_extra_count = 8;
    std::uint16_t& seen = ancillary_counts_[layout_.bus_label(word) * content_count + WordLayout::content_label(word)];
    if (meter_.words() >= last_ancillary_at_ + longest_burst && seen < UINT16_MAX) {
        last_ancillary_at_ = meter_.words();
        ++seen;
    }
    return seen > count_by_chance + meter_.total_hidden_errors() / hidden_errors_per_extra_count;
}

void DamageJudge::take_suspect(MessageBuilder& builder, std::uint32_t word, std::uint64_t position, bool any_bus) {
    BusState& bus = builder.held().bus(layout_.bus_label(word));
    const Content content = layout_.content(word);
    const bool can_be_in_a_message = content >= Content::Response;
    if ((!bus.seen && !any_bus) || !can_be_in_a_message) {
        ++discarded_words_;
        if (may_hide_command(builder, word, /*is_in_burst=*/!any_bus || meter_.has_bursts()))
            lost_commands_.note_damaged_word(builder, position);
        return;
    }
    const Fit fit = builder.take(word, position);
    if (fit == Fit::StartsSegment) note_clock_step(builder, bus.latest().trace);
    if (lacks_command(builder, fit, word, /*is_in_burst=*/!any_bus || meter_.has_bursts()))
        lost_commands_.note_orphan(builder, position);
    if (is_bus_word(content)) bus.latest().message.errors |= error::link;
    bus.loss |= error::link;
}

void DamageJudge::take_bad(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    BusState& bus = builder.held().bus(layout_.bus_label(word));
    if (is_near(last_misfit_.position, position)) meter_.note_burst();
    const bool follows_bad_word = is_near(last_bad_at_, position);
    last_bad_at_ = position;
    const bool is_garbled = layout_.is_visibly_wrong(word) && !layout_.fails_parity(word) && !layout_.nearly_fill(word);
    if (meter_.has_bursts() || is_garbled) mark_neighbours(builder, position);
    const bool is_in_burst = meter_.has_bursts() || is_garbled || follows_bad_word;
    const bool may_be_command = may_hide_command(builder, word, is_in_burst);
    if (may_be_command && is_in_burst) lost_commands_.note_damaged_word(builder, position);
    if (layout_.nearly_fill(word)) {
        // Almost surely fill, but data can hold the same value.
        for (Draft& draft : bus.sides) draft.trace.possible_losses.any_word = true;
        if (!meter_.has_bursts()) return;
    }
    if (is_garbled || !meter_.has_single_errors()) {
        note_loss_on_every_bus(builder, position, position, nullptr);
        for (BusState& other : builder.held().buses()) other.loss |= error::link;
        if (meter_.has_bursts() && !builder.tags_mark_starts()) break_off_all(builder, position);
    }
    // In a burst its labels say nothing, and a lost command will show by its tag.
    if (layout_.nearly_fill(word) || (meter_.has_bursts() && builder.tags_mark_starts())) return;

    // After one wrong bit its labels are right two times in three. Then it keeps its place in its message.
    const Content content = layout_.content(word);
    bool has_place = false;
    if (is_bus_word(content) && role_of(content) != Role::Command) {
        Draft& draft = bus.on(side_of(content));
        if (builder.awaits_words(draft) && draft.message.size < Message::capacity && !draft.trace.has_unfinished_tag) {
            draft.add({Role::Faulty, WordLayout::value(word)}, position);
            draft.message.errors |= error::link;
            has_place = true;
        }
    }
    if (may_be_command && !is_in_burst && !has_place) lost_commands_.note_damaged_word(builder, position);
    note_loss_of_similar_labels(builder, word, position);
}

// Half of all garbled words pass parity, so those either side of a garbled one cannot be believed.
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

void DamageJudge::note_loss_of_similar_labels(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    for (unsigned bit = content_label_shift; bit < bus_label_shift + label_bits_; ++bit)
        note_loss_of_label(builder, word ^ (1U << bit), position);
    if (spread_ != ErrorSpread::One) {
        // The line code can invert two bits in a row.
        for (unsigned bit = content_label_shift; bit + 1 < word_bits; ++bit)
            note_loss_of_label(builder, word ^ (0b11U << bit), position);
    }
    note_loss_of_label(builder, word, position);
}

void DamageJudge::note_loss_of_label(MessageBuilder& builder, std::uint32_t word, std::uint64_t position) {
    BusState& bus = builder.held().bus(layout_.bus_label(word));
    const Content content = layout_.content(word);
    if (content == Content::Response) {
        for (Draft& draft : bus.sides) draft.trace.possible_losses.response_time_at = position;
    } else if (content == Content::Overflow) {
        for (Draft& draft : bus.sides) {
            draft.trace.possible_losses.any_word = true;
            draft.trace.possible_losses.status_at = position;
        }
        bus.loss |= error::link;
    } else if (is_bus_word(content)) {
        PossibleLosses& possible_losses = bus.on(side_of(content)).trace.possible_losses;
        possible_losses.any_word = true;
        if (role_of(content) == Role::Status || role_of(content) == Role::Faulty) possible_losses.status_at = position;
        bus.loss |= error::link;
        if (role_of(content) == Role::Command) builder.note_lost_command(word, position);
    } else if (content >= Content::TimeMicro) {  // A time word.
        bus.latest().trace.possible_losses.any_word = true;
    }
}

void DamageJudge::note_loss_on_every_bus(MessageBuilder& builder, std::uint64_t from, std::uint64_t to,
                                         const Trace* spared) {
    builder.held().for_each([&](const Message& /*message*/, Trace& trace) {
        const bool was_under_way =
            trace.first_position <= to && trace.end_position >= from && !builder.quiet_since(trace.last_position, from);
        if (!was_under_way || &trace == spared) return;
        trace.possible_losses.any_word = true;
        trace.possible_losses.response_time_at = std::max(trace.possible_losses.response_time_at, to);
        trace.possible_losses.status_at = std::max(trace.possible_losses.status_at, to);
    });
}

void DamageJudge::note_loss_in_unfinished(MessageBuilder& builder) {
    for (BusState& bus : builder.held().buses()) {
        for (Draft& draft : bus.sides) {
            if (builder.awaits_words(draft)) draft.trace.possible_losses.any_word = true;
        }
    }
}

// The recorder may have paused since the last tag, so a fault from there to here is not surely the vehicle's.
void DamageJudge::note_clock_step(MessageBuilder& builder, const Trace& tagged) {
    note_loss_on_every_bus(builder, tagged.first_position, tagged.tag_position, &tagged);
    for (BusState& bus : builder.held().buses()) bus.loss |= error::link;
}

void DamageJudge::break_off_all(MessageBuilder& builder, std::uint64_t position) {
    for (BusState& bus : builder.held().buses()) {
        Draft& latest = bus.latest();
        const bool was_due_a_tag = latest.is_open && builder.lacks_tag(latest.message, latest.trace) &&
                                   !builder.quiet_since(latest.trace.last_position);
        if (was_due_a_tag) latest.message.errors |= error::link;
        builder.break_off(bus, position);
        bus.response_position = 0;
        bus.lost_command.reset();
    }
}

void DamageJudge::end_all(MessageBuilder& builder, std::uint64_t position) {
    break_off_all(builder, position);
    for (BusState& bus : builder.held().buses()) {
        for (Draft& draft : bus.sides) builder.end(bus, draft, position);
    }
}

// Where every command has a tag, one without may be a garbled word.
void DamageJudge::check_missing_tags(MessageBuilder& builder, std::uint64_t position) {
    HeldMessages& held = builder.held();
    held.for_each([&](const Message& message, Trace& trace) {
        const std::uint64_t at = trace.first_position;
        const bool is_untagged_command = message.estimated && trace.tag_position == 0 && message.command();
        if (!is_untagged_command || position - at < longest_wait_for_tag || trace.possible_losses.missing_tag_checked)
            return;
        trace.possible_losses.missing_tag_checked = true;
        note_loss_on_every_bus(builder, at, at, nullptr);
        if (!meter_.has_bursts() || message.has(error::link) || trace.closely_after_loss) return;
        // By now there is no telling whose words lay either side of it.
        held.for_each([&](Message& other, const Trace& other_trace) {
            if (other_trace.first_position <= at + neighbourhood_ && other_trace.last_position + neighbourhood_ >= at)
                other.errors |= error::link;
        });
    });
}

void DamageJudge::emit_ready(MessageBuilder& builder, std::uint64_t position, mil1553::MessageSink& next) {
    if (meter_.hides_errors() && builder.tags_mark_starts()) check_missing_tags(builder, position);
    verdicts_.emit_ready(builder, meter_, position, next);
}

}  // namespace rebus::chapter8
