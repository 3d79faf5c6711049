#include "bus/unite/message_union.h"

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <utility>
#include <vector>

#include "bus/mil1553/gap.h"
#include "bus/traffic/merge.h"
#include "bus/unite/feeds.h"
#include "bus/unite/history.h"
#include "bus/unite/loss_counter.h"
#include "bus/unite/pairing.h"
#include "bus/unite/placer.h"
#include "bus/unite/roster.h"

namespace rebus::unite {

// Moves through the flight a round at a time, as far as the inputs have been read. Each function that returns a bool
// returns false if it has to wait for an input, and is then called again.
class MessageUnion::Rounds {
public:
    Rounds(Settings settings, mil1553::MessageSink& next);

    [[nodiscard]] Inlet& inlet(std::size_t input) { return feeds_.inlet(input); }
    [[nodiscard]] std::optional<std::size_t> wanted() const { return feeds_.wanted(); }
    void go_on_without(std::size_t input);
    [[nodiscard]] std::optional<Ticks> reached(std::size_t input) const;
    [[nodiscard]] std::optional<Conflict> conflict() const { return conflict_; }
    [[nodiscard]] Counts counts() const;

private:
    void on_arrival(Inlet& inlet);
    void advance();
    void settle_conflict();
    void shut_out(std::size_t input);
    [[nodiscard]] bool has_stopped() const { return conflict_ && !settings_.is_live; }
    bool step();
    [[nodiscard]] Part* waiting_part(std::size_t input) { return roster_.has(input) ? nullptr : inlet(input).part(); }
    bool reserve_numbers();
    bool open_part();
    [[nodiscard]] std::optional<Ticks> next_event();
    [[nodiscard]] Ticks end_of_round(Ticks event) const;
    bool number_new_buses(Ticks until);
    void run_round(Ticks until);
    [[nodiscard]] Ticks watermark_after(Ticks until) const;
    void give_gaps_until(Ticks time);
    void remove_ended_parts();

    Settings settings_;
    LossCounter losses_;
    traffic::Merge sorter_{Ticks{}, losses_};
    Feeds feeds_{settings_, [this](Inlet& inlet) { on_arrival(inlet); }};
    History history_{settings_.capacity};
    Roster roster_{settings_, history_};
    Placer placer_{settings_, feeds_, roster_};
    Pairing pairing_{settings_, history_};
    std::optional<Conflict> conflict_;
    bool has_reserved_ = false;
    bool is_finished_ = false;

    std::uint32_t segment_ = 0;
    std::optional<Ticks> now_;  // All that is earlier has been merged. Nothing until a segment's first round.
    Ticks gaps_given_to_{};
    std::optional<Ticks> open_gap_start_;  // Of the earliest gap that reaches that far, and so may go on.
    Part* doubted_ = nullptr;              // Its clock is to be tied afresh.
    std::uint16_t year_days_ = 0;
    std::vector<mil1553::Gap> gaps_;
};

MessageUnion::Rounds::Rounds(Settings settings, mil1553::MessageSink& next)
    : settings_(std::move(settings)), losses_(next) {
    assert(!settings_.inputs.empty() && settings_.inputs.size() <= Settings::max_inputs);
}

void MessageUnion::Rounds::go_on_without(std::size_t input) {
    feeds_.set_excused(input, true);
    advance();
}

std::optional<Ticks> MessageUnion::Rounds::reached(std::size_t input) const {
    const auto part = std::ranges::find(roster_.parts(), input, &Part::input);
    if (part == roster_.parts().end()) return {};
    return feeds_.horizon(**part);
}

Counts MessageUnion::Rounds::counts() const {
    Counts counts = pairing_.counts();
    for (std::size_t n = 0; n < feeds_.size(); ++n) {
        InputCounts& own = counts.inputs[n];
        own.messages = feeds_.inlet(n).messages();
        own.sound = feeds_.inlet(n).sound();
        own.late += feeds_.dropped(n);
        roster_.describe(n, own);
    }
    return counts;
}

void MessageUnion::Rounds::on_arrival(Inlet& inlet) {
    const std::size_t input = inlet.input();
    const Part* part = inlet.part();
    const bool has_caught_up =
        part != nullptr && (!roster_.has(input) || !now_ || feeds_.horizon(*part) >= gaps_given_to_);
    if (has_caught_up) feeds_.set_excused(input, false);
    const bool overflows = settings_.is_live && part != nullptr && feeds_.is_full(*part);
    for (std::size_t other = 0; overflows && other < feeds_.size(); ++other)
        if (other != input) feeds_.set_excused(other, true);
    // Only what is waited for can let the work go on.
    if (settings_.is_live || inlet.is_finished() || wanted() == input) advance();
    if (overflows && !roster_.has(input)) feeds_.make_room(input);
}

void MessageUnion::Rounds::advance() {
    for (feeds_.want({}); !has_stopped() && step(); feeds_.want({})) settle_conflict();
    const std::optional<std::size_t> unfinished = feeds_.first_unfinished();
    if (!unfinished && !std::exchange(is_finished_, true)) sorter_.finish();
    if (!wanted() && !has_stopped()) feeds_.want(unfinished);
}

void MessageUnion::Rounds::settle_conflict() {
    const std::optional<Conflict> found = placer_.has_conflict() ? placer_.take_conflict() : pairing_.take_conflict();
    if (!found) return;
    conflict_ = found;
    if (settings_.is_live) return shut_out(found->second);
    losses_.mute();
    for (std::size_t input = 0; input < feeds_.size(); ++input) shut_out(input);
}

void MessageUnion::Rounds::shut_out(std::size_t input) {
    if (roster_.has(input)) roster_.remove(*inlet(input).part());
    doubted_ = nullptr;
    inlet(input).shut();
    feeds_.set_excused(input, true);
}

bool MessageUnion::Rounds::step() {
    if (!feeds_.all_have_begun()) return false;
    if (roster_.parts().empty()) return open_part();
    const auto event = next_event();
    if (!event) return false;
    const Ticks until = end_of_round(*event);
    if (!feeds_.have_read(roster_.parts(), until + copy_reach)) return false;

    for (std::size_t n = 0; n < feeds_.size(); ++n) {
        Part* part = waiting_part(n);
        if (part == nullptr) continue;
        if (!placer_.try_to_add(*part, now_, until)) return false;
        if (roster_.has(n) || placer_.has_conflict()) return true;
    }
    if (doubted_ != nullptr) {
        if (!placer_.tie_afresh(*doubted_, until)) return false;
        doubted_ = nullptr;
        return true;
    }
    if (!number_new_buses(until)) return false;
    run_round(until);
    return true;
}

bool MessageUnion::Rounds::reserve_numbers() {
    if (has_reserved_) return true;
    std::vector<Trace> opening;
    if (const Part* first = inlet(0).part()) {
        const Ticks to = first->begin + settings_.lookahead();
        if (!feeds_.has_read(*first, to)) return false;
        opening = first->traces(to);
    }
    roster_.reserve_numbers(opening);
    has_reserved_ = true;
    return true;
}

// Nothing is being listed, so the earliest part goes on, in this segment or a new one.
bool MessageUnion::Rounds::open_part() {
    const auto has_clock = [&](const Part& part) { return settings_.inputs[part.input].has_clock; };
    const auto place = [&](const Part& part) { return has_clock(part) ? part.begin : Ticks::max(); };
    Part* next = nullptr;
    for (std::size_t n = 0; n < feeds_.size(); ++n)
        if (Part* part = inlet(n).part(); part != nullptr && (next == nullptr || place(*part) < place(*next)))
            next = part;
    if (next == nullptr || !reserve_numbers()) return false;
    const Ticks to = next->begin + settings_.lookahead();
    if (!feeds_.has_read(*next, to)) return false;

    const Ticks pause = next->begin - gaps_given_to_;
    const bool goes_on =
        has_clock(*next) && next->start == Part::Start::OfInput && pause >= Ticks{} && pause <= settings_.step_forward;
    if (now_ && !goes_on) {
        ++segment_;
        now_.reset();
        open_gap_start_.reset();
        history_.forget_all();
        roster_.start_segment();
        placer_.start_segment();
    }
    roster_.add(*next, {}, next->traces(to), to, now_.has_value());
    return true;
}

std::optional<Ticks> MessageUnion::Rounds::next_event() {
    std::optional<Ticks> next;
    const auto consider = [&](std::optional<Ticks> time) {
        if (time) next = std::min(*time, next.value_or(*time));
    };
    for (const Part* part : roster_.parts()) {
        if (!now_) consider(part->listed(part->begin));
        consider(part->first_sound());
        if (!part->damaged.empty()) consider(part->listed(part->damaged.front().head.time) + copy_reach);
        const Ticks after_end = part->listed(part->end) + 2 * copy_reach;
        if (!part->is_closed && !feeds_.is_excused(part->input))
            consider(feeds_.horizon(*part) - copy_reach - round_length);
        else if (part->is_closed || (now_ && *now_ < after_end))  // So that its last messages come out.
            consider(after_end);
    }
    for (std::size_t n = 0; n < feeds_.size(); ++n)
        if (const Part* part = waiting_part(n)) consider(placer_.joining_time(*part, now_));
    return next;
}

Ticks MessageUnion::Rounds::end_of_round(Ticks event) const {
    // With no input to wait for, what comes late must not move the listing on, or it would run ahead of them all.
    const auto is_awaited = [&](const Part* part) { return !part->is_closed && !feeds_.is_excused(part->input); };
    if (settings_.is_live && now_ && event < *now_ && std::ranges::none_of(roster_.parts(), is_awaited)) return *now_;
    return floor_to(std::max(event, now_.value_or(event)), round_length) + round_length;
}

bool MessageUnion::Rounds::number_new_buses(Ticks until) {
    if (!roster_.has_unnumbered_bus(until + copy_reach)) return true;
    const Ticks to = until + settings_.lookahead();
    if (!settings_.is_live && !feeds_.have_read(roster_.parts(), to)) return false;
    roster_.number_buses(to);
    return true;
}

void MessageUnion::Rounds::run_round(Ticks until) {
    if (!now_) {
        now_ = until - round_length;
        gaps_given_to_ = Ticks::max();
        for (const Part* part : roster_.parts()) gaps_given_to_ = std::min(gaps_given_to_, part->listed(part->begin));
    }
    const Pairing::Round round{
        roster_.parts(), segment_, *now_, until, gaps_given_to_ - copy_reach, placer_.may_tie_afresh(until)};
    doubted_ = pairing_.merge_sound(round);
    if (doubted_ != nullptr || pairing_.has_conflict()) return;
    pairing_.merge_damaged(round);

    std::vector<mil1553::Message>& messages = pairing_.output();
    if (!messages.empty()) year_days_ = messages.back().year_days;
    give_gaps_until(until - copy_reach);
    sorter_.push(messages);
    messages.clear();
    now_ = until;
    sorter_.set_watermark({segment_, watermark_after(until)});
    history_.forget_before(until - settings_.memory());
    remove_ended_parts();
}

Ticks MessageUnion::Rounds::watermark_after(Ticks until) const {
    const Ticks usual = until - 2 * copy_reach;
    // The sorter joins a gap's pieces only until a later message has gone out.
    if (!settings_.is_live) return std::min(usual, open_gap_start_.value_or(usual));
    // Inputs that have all paused may yet go on from where they were.
    Ticks furthest = gaps_given_to_;
    for (const Part* part : roster_.parts()) furthest = std::max(furthest, feeds_.horizon(*part));
    return std::min(usual, furthest + Ticks(1));
}

void MessageUnion::Rounds::give_gaps_until(Ticks time) {
    Ticks known_to = gaps_given_to_;
    for (const Part* part : roster_.parts()) known_to = std::max(known_to, part->listed(part->end));
    const Ticks to = std::min(time, known_to);
    if (to <= gaps_given_to_) return;
    gaps_.clear();
    find_common_gaps(roster_.parts(), gaps_given_to_, to, gaps_);
    gaps_given_to_ = to;
    if (std::ranges::count(gaps_, to, &mil1553::Gap::end) == 0)
        open_gap_start_.reset();
    else if (!open_gap_start_)
        open_gap_start_ = gaps_.front().start.time;
    for (mil1553::Gap& gap : gaps_) {
        gap.start.segment = segment_;
        gap.year_days = std::max(gap.year_days, year_days_);
        sorter_.push_gap(gap);
    }
    for (Part* part : roster_.parts()) part->forget_trouble_before(to - 2 * copy_reach);
}

void MessageUnion::Rounds::remove_ended_parts() {
    for (std::size_t n = 0; n < feeds_.size(); ++n) {
        const Part* part = roster_.has(n) ? inlet(n).part() : nullptr;
        if (part == nullptr || !part->is_closed || !part->is_empty()) continue;
        if (now_ < part->listed(part->end) + 2 * copy_reach) continue;
        roster_.remove(*part);
        inlet(n).remove_part();
    }
}

MessageUnion::MessageUnion(const Settings& settings, mil1553::MessageSink& next)
    : rounds_(std::make_unique<Rounds>(settings, next)) {}

MessageUnion::~MessageUnion() = default;

mil1553::MessageSink& MessageUnion::inlet(std::size_t input) { return rounds_->inlet(input); }
std::optional<std::size_t> MessageUnion::wanted() const { return rounds_->wanted(); }
void MessageUnion::go_on_without(std::size_t input) { rounds_->go_on_without(input); }
std::optional<Ticks> MessageUnion::reached(std::size_t input) const { return rounds_->reached(input); }
std::optional<Conflict> MessageUnion::conflict() const { return rounds_->conflict(); }
Counts MessageUnion::counts() const { return rounds_->counts(); }

}  // namespace rebus::unite
