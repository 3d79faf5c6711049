#include "telemetry/aerospatiale/dater.h"

#include <algorithm>
#include <ranges>
#include <utility>

namespace rebus::aerospatiale {
namespace {

namespace error = mil1553::error;

constexpr Ticks least_idle = mil1553::least_gap - mil1553::gap_excess;
constexpr Ticks longest_legal_message = 1ms;
constexpr Ticks longest_hold = 1s;
constexpr Ticks longest_doubt = 100ms;
constexpr std::size_t most_held = 8192;
constexpr std::size_t dates_for_a_jump = 2;
constexpr std::size_t dates_for_a_jump_on_a_poor_link = 4;  // The same bit may be wrong in two.

using Fit = DateClock::Fit;

}  // namespace

Dater::Dater(const ClockSettings& clock, std::optional<std::uint64_t> bit_rate, mil1553::MessageSink& next)
    : clock_(bit_rate), trial_clock_(bit_rate), next_(&next), zero_(clock.start.value_or(Ticks{})) {
    if (clock.start) outside_ = {0, *clock.start};
}

void Dater::add_time_reference(std::uint64_t position, const pcm::StreamTime& time) {
    if (time.timestamp.segment > segment_) {
        settle_doubt();
        release(held_.size(), {});
        segment_ = time.timestamp.segment;
        clock_.restart();
        steady_ = false;
        free_at_.reset();
    }
    outside_ = {position, time.timestamp.time};
    year_days_ = time.year_days;
    if (!clock_.is_set()) zero_ = time.timestamp.time - clock_.at(position);
}

void Dater::take(const Reading& reading, const Word& first, const Word& last) {
    const Ticks duration =
        mil1553::MessageView(reading.message).duration() + std::ssize(reading.more) * mil1553::word_time;
    held_.push_back({reading, last, duration, first.after_loss});
    if (!last.date || (!doubted_.empty() && weigh_doubt())) return;
    if (link_ == LinkErrors::None && clock_.widen(last).plausible()) return believe(held_.size());
    doubted_.push_back(held_.size() - 1);
    trial_clock_ = clock_;
    trial_clock_.accept(last, clock_.widen(last));
}

bool Dater::weigh_doubt() {
    const Word next = held_.back().last;
    if (!is_borne_out(next)) {
        reject_doubted();
        return false;
    }
    if (first_doubted().plausible()) {
        believe_doubted();
        return false;
    }
    doubted_.push_back(held_.size() - 1);
    trial_clock_.accept(next, trial_clock_.widen(next));
    if (doubted_.size() >= (link_ == LinkErrors::None ? dates_for_a_jump : dates_for_a_jump_on_a_poor_link))
        believe_doubted();
    return true;
}

bool Dater::is_borne_out(const Word& next) const {
    const DateClock::Date doubted = first_doubted();
    const DateClock::Date without = clock_.widen(next);
    const DateClock::Date with = trial_clock_.widen(next);
    if (!doubted.plausible()) return with.plausible() && !without.plausible();
    // With the rate unknown, only their order tells: a date that is out of order adds most of a turn.
    if (!clock_.knows_rate())
        return clock_.is_set() ? with.time == without.time : with.time - doubted.time < date_turn * 3 / 4;
    // Where the next fits neither way, it is the one to doubt.
    if (!with.plausible() && !without.plausible()) return doubted.fit == Fit::Snug;
    return with.fit >= without.fit;
}

void Dater::settle_doubt() {
    if (doubted_.empty()) return;
    const Fit fit = first_doubted().fit;
    if (fit == Fit::Snug || (fit == Fit::Loose && !steady_) || doubted_.size() >= dates_for_a_jump)
        return believe_doubted();
    // If the speed has really changed, the next date will say so too.
    if (fit == Fit::Loose) steady_ = false;
    reject_doubted();
}

void Dater::reject_doubted() {
    for (const std::size_t n : doubted_) {
        ++counts_.false_dates;
        // It was noise, and may stand where a word of either message was.
        for (Held& held : std::span(held_).subspan(n) | std::views::take(2)) {
            mil1553::Message& message = held.reading.message;
            if (message.errors != 0 && !message.has(error::link)) message.errors = error::link;
        }
        // A burst that reached the date may have reached the word before it.
        if (link_ == LinkErrors::Clustered) held_[n].reading.message.errors |= error::link;
    }
    doubted_.clear();
}

void Dater::believe_doubted() {
    if (!first_doubted().plausible()) {
        ++counts_.date_jumps;
        // Unless a loss accounts for it, whole frame lengths went missing somewhere since the date before.
        const std::span<Held> since = std::span(held_).first(doubted_.front() + 1);
        if (std::ranges::none_of(since, &Held::after_loss)) {
            for (Held& held : since) held.reading.message.errors = error::link;
        }
    }
    std::size_t released = 0;
    for (const std::size_t n : doubted_) believe(n + 1 - std::exchange(released, n + 1));
    doubted_.clear();
}

void Dater::believe(std::size_t count) {
    const Word last = held_[count - 1].last;
    const DateClock::Date date = clock_.widen(last);
    if (!clock_.is_set()) {
        free_at_.reset();
        if (outside_) zero_ = outside_->time + clock_.between(outside_->position, last.position) - date.time;
    }
    steady_ = date.fit == Fit::Snug;
    release(count, clock_.accept(last, date));
}

void Dater::release(std::size_t count, std::optional<Ticks> dated_end) {
    const std::span<Held> some = std::span(held_).first(count);
    const Ticks longest_wait = clock_.between(0, drain_bits_);
    for (Held& held : some) {
        const Word& last = held.last;
        const Ticks sent = clock_.at(last.position);
        const Ticks soonest = free_at_ ? *free_at_ + held.duration : sent;
        held.end = std::min(std::max({soonest, clock_.at(last.blank_position), sent - longest_wait}), sent);
        free_at_ = held.end + least_idle;
    }
    if (dated_end) {
        some.back().end = *dated_end;
        spread(some.first(count - 1), *dated_end - some.back().duration);
        last_date_ = *dated_end;
        free_at_ = *dated_end + least_idle;
    }
    for (Held& held : some) {
        mil1553::Message& message = held.reading.message;
        last_start_ = std::max(Timestamp{segment_, zero_ + held.end - held.duration},
                               Timestamp{last_start_.segment, last_start_.time + Ticks(1)});
        message.segment = last_start_.segment;
        message.time = last_start_.time;
        message.year_days = year_days_;
        message.estimated = !dated_end || &held != &some.back();
        mil1553::append_pieces(message, held.reading.more, out_);
    }
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(count));
}

// So far each is as early as it can be, which is near the truth unless dating had stopped for a backlog.
void Dater::spread(std::span<Held> undated, Ticks next_start) const {
    if (undated.empty()) return;
    const bool backlog = undated.back().end > last_date_ + date_request + date_step &&
                         undated.back().last.blank_position <= undated.front().last.position;
    const Ticks spare = next_start - least_idle - undated.back().end;
    for (std::size_t n = 0; backlog && spare > Ticks{} && n < undated.size(); ++n) {
        const Ticks share = spare * static_cast<std::int64_t>(n + 1) / (std::ssize(undated) + 1);
        undated[n].end = std::min(undated[n].end + share, clock_.at(undated[n].last.position));
    }
    for (Held& held : std::views::reverse(undated)) {
        held.end = std::min(held.end, next_start - least_idle);
        next_start = held.end - held.duration;
    }
}

void Dater::end_frame(std::uint64_t end, std::uint64_t drained) {
    if (!held_.empty()) {
        const Ticks silence = drained == 0 ? Ticks{} : clock_.between(held_.back().last.position, drained);
        const bool in_doubt = !doubted_.empty() && first_doubted().fit != Fit::Snug;
        const Ticks enough = in_doubt || !clock_.is_set() ? longest_doubt : 2 * longest_legal_message;
        if (silence > enough || held_.size() > most_held ||
            clock_.between(held_.front().last.position, end) > longest_hold) {
            settle_doubt();
            release(held_.size(), {});
        }
    }
    if (!out_.empty()) next_->push(out_);
    out_.clear();
    Timestamp horizon = last_start_;
    if (held_.empty() && drained != 0 && (clock_.is_set() || outside_))
        horizon = std::max(horizon, Timestamp{segment_, at(drained).timestamp.time - 2 * longest_legal_message});
    next_->set_watermark(horizon);
}

void Dater::finish() {
    settle_doubt();
    release(held_.size(), {});
    next_->push(out_);
    out_.clear();
    next_->finish();
}

}  // namespace rebus::aerospatiale
