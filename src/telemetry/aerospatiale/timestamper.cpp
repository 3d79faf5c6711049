#include "telemetry/aerospatiale/timestamper.h"

#include <algorithm>
#include <ranges>

#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"

namespace rebus::aerospatiale {
namespace {

namespace error = mil1553::error;

constexpr Ticks least_idle = mil1553::min_gap - mil1553::gap_measurement_offset;
constexpr Ticks longest_legal_message = 1ms;
// Limits on how long, and how many, messages wait for a date.
constexpr Ticks longest_hold = 1s;
constexpr std::size_t most_held = 8192;
// How long a silence must be to end the wait, if the first date has not come or a pending one fits badly.
constexpr Ticks longest_wait_in_silence = 100ms;
// So many dates must agree before a jump is accepted.
constexpr std::size_t dates_for_a_jump = 2;
constexpr std::size_t dates_for_a_jump_on_a_poor_link = 4;  // The same bit may be wrong in two.

using Fit = DateClock::Fit;

}  // namespace

Timestamper::Timestamper(const ClockSettings& clock, std::optional<std::uint64_t> bit_rate, mil1553::MessageSink& next)
    : clock_(bit_rate), trial_clock_(bit_rate), next_(&next), zero_(clock.start.value_or(Ticks{})) {
    if (clock.start) outside_ = {0, *clock.start};
}

void Timestamper::add_time_reference(std::uint64_t position, const pcm::StreamTime& time) {
    if (time.timestamp.segment > segment_) {
        resolve_pending_dates();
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

void Timestamper::take(const ParsedMessage& parsed, const Word& first, const Word& last) {
    const Ticks duration =
        mil1553::MessageView(parsed.message).duration() + std::ssize(parsed.extra_words) * mil1553::word_time;
    held_.push_back({parsed, last, duration, first.after_loss});
    if (!last.date) return;
    if (!pending_.empty()) {
        const bool is_dealt_with = check_pending_dates();
        if (is_dealt_with) return;
    }
    if (link_ == LinkErrors::None && clock_.unwrap(last).plausible()) {
        accept_date(held_.size());
        return;
    }
    pending_.push_back(held_.size() - 1);
    trial_clock_ = clock_;
    trial_clock_.accept(last, clock_.unwrap(last));
}

bool Timestamper::check_pending_dates() {
    const Word next = held_.back().last;
    if (!is_confirmed_by(next)) {
        reject_pending_dates();
        return false;
    }
    if (first_pending_date().plausible()) {
        accept_pending_dates();
        return false;
    }
    pending_.push_back(held_.size() - 1);
    trial_clock_.accept(next, trial_clock_.unwrap(next));
    if (pending_.size() >= (link_ == LinkErrors::None ? dates_for_a_jump : dates_for_a_jump_on_a_poor_link))
        accept_pending_dates();
    return true;
}

bool Timestamper::is_confirmed_by(const Word& next) const {
    const DateClock::Date pending = first_pending_date();
    const DateClock::Date without = clock_.unwrap(next);
    const DateClock::Date with = trial_clock_.unwrap(next);
    if (!pending.plausible()) return with.plausible() && !without.plausible();
    // With the rate unknown, only their order tells: a date that is out of order adds most of a period.
    if (!clock_.knows_rate())
        return clock_.is_set() ? with.time == without.time : with.time - pending.time < date_period * 3 / 4;
    // Where the next fits neither way, it is the more likely to be wrong.
    if (!with.plausible() && !without.plausible()) return pending.fit == Fit::Close;
    return with.fit >= without.fit;
}

void Timestamper::resolve_pending_dates() {
    if (pending_.empty()) return;
    const Fit fit = first_pending_date().fit;
    if (fit == Fit::Close || (fit == Fit::Loose && !steady_) || pending_.size() >= dates_for_a_jump) {
        accept_pending_dates();
        return;
    }
    // If the speed has really changed, the next date will say so too.
    if (fit == Fit::Loose) steady_ = false;
    reject_pending_dates();
}

void Timestamper::reject_pending_dates() {
    for (const std::size_t n : pending_) {
        ++counts_.false_dates;
        // It was noise, and may stand where a word of either message was.
        for (HeldMessage& held : std::span(held_).subspan(n) | std::views::take(2)) {
            mil1553::Message& message = held.parsed.message;
            if (message.errors != 0 && !message.has(error::link)) message.errors = error::link;
        }
        // A burst that reached the date may have reached the word before it.
        if (link_ == LinkErrors::Clustered) held_[n].parsed.message.errors |= error::link;
    }
    pending_.clear();
}

void Timestamper::accept_pending_dates() {
    if (!first_pending_date().plausible()) {
        ++counts_.date_jumps;
        // Unless a loss accounts for it, whole frame lengths went missing somewhere since the date before.
        const std::span<HeldMessage> since = std::span(held_).first(pending_.front() + 1);
        if (std::ranges::none_of(since, &HeldMessage::after_loss)) {
            for (HeldMessage& held : since) held.parsed.message.errors = error::link;
            const std::uint64_t date_before = clock_.latest_date().value_or(DateClock::Anchor{}).position;
            if (!gaps_.has_loss_since(date_before))
                gaps_.note(bounds(), {date_before, since.back().last.position, mil1553::GapCause::Lock});
        }
    }
    std::size_t released = 0;
    for (const std::size_t n : pending_) {
        accept_date(n + 1 - released);
        released = n + 1;
    }
    pending_.clear();
}

void Timestamper::accept_date(std::size_t count) {
    const Word last = held_[count - 1].last;
    const DateClock::Date date = clock_.unwrap(last);
    if (!clock_.is_set()) {
        free_at_.reset();
        if (outside_) zero_ = outside_->time + clock_.between(outside_->position, last.position) - date.time;
    }
    steady_ = date.fit == Fit::Close;
    release(count, clock_.accept(last, date));
}

void Timestamper::release(std::size_t count, std::optional<Ticks> dated_end) {
    const std::span<HeldMessage> released = std::span(held_).first(count);
    const Ticks longest_wait = clock_.between(0, buffer_drain_bits_);
    for (HeldMessage& held : released) {
        const Word& last = held.last;
        const Ticks sent = clock_.at(last.position);
        const Ticks soonest = free_at_ ? *free_at_ + held.duration : sent;
        // It ended after the message before it and after the last blank, and before its last word was sent.
        const Ticks earliest_end = std::max({soonest, clock_.at(last.blank_position), sent - longest_wait});
        held.end = std::min(earliest_end, sent);
        free_at_ = held.end + least_idle;
    }
    if (dated_end) {
        released.back().end = *dated_end;
        spread(released.first(count - 1), *dated_end - released.back().duration);
        last_date_ = *dated_end;
        free_at_ = *dated_end + least_idle;
    }
    for (HeldMessage& held : released) {
        mil1553::Message& message = held.parsed.message;
        // Each starts at least a tick after the one before, so that sorting keeps their order.
        last_start_ = std::max(Timestamp{segment_, zero_ + held.end - held.duration},
                               Timestamp{last_start_.segment, last_start_.time + Ticks(1)});
        message.segment = last_start_.segment;
        message.time = last_start_.time;
        message.year_days = year_days_;
        message.estimated = !dated_end || &held != &released.back();
        if (!message.has(error::link)) last_sound_position_ = held.last.position;
        mil1553::append_pieces(message, held.parsed.extra_words, out_);
    }
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(count));
}

// So far each is as early as it can be, which is near the truth unless dating had stopped for a backlog.
void Timestamper::spread(std::span<HeldMessage> undated, Ticks next_start) const {
    if (undated.empty()) return;
    const bool backlog = undated.back().end > last_date_ + date_interval + date_step &&
                         undated.back().last.blank_position <= undated.front().last.position;
    const Ticks spare = next_start - least_idle - undated.back().end;
    if (backlog && spare > Ticks{}) {
        for (std::size_t n = 0; n < undated.size(); ++n) {
            const Ticks share = spare * static_cast<std::int64_t>(n + 1) / (std::ssize(undated) + 1);
            undated[n].end = std::min(undated[n].end + share, clock_.at(undated[n].last.position));
        }
    }
    for (HeldMessage& held : std::views::reverse(undated)) {
        held.end = std::min(held.end, next_start - least_idle);
        next_start = held.end - held.duration;
    }
}

void Timestamper::end_frame(std::uint64_t end, std::uint64_t last_blank) {
    if (!held_.empty()) {
        const Ticks silence = last_blank == 0 ? Ticks{} : clock_.between(held_.back().last.position, last_blank);
        const bool fits_badly = !pending_.empty() && first_pending_date().fit != Fit::Close;
        const Ticks enough = fits_badly || !clock_.is_set() ? longest_wait_in_silence : 2 * longest_legal_message;
        const bool has_waited_too_long = clock_.between(held_.front().last.position, end) > longest_hold;
        if (silence > enough || held_.size() > most_held || has_waited_too_long) {
            resolve_pending_dates();
            release(held_.size(), {});
        }
    }
    // The first date may move the clock.
    if (clock_.is_set() || !out_.empty()) gaps_.release(bounds(), last_sound_position_, *next_);
    if (!out_.empty()) next_->push(out_);
    out_.clear();
    Timestamp watermark = last_start_;
    if (held_.empty() && last_blank != 0 && (clock_.is_set() || outside_))
        watermark = std::max(watermark, Timestamp{segment_, at(last_blank).timestamp.time - 2 * longest_legal_message});
    watermark_ = std::max(watermark_, gaps_.held_back(watermark));
    next_->set_watermark(watermark_);
}

void Timestamper::finish(std::uint64_t last_blank) {
    resolve_pending_dates();
    release(held_.size(), {});
    gaps_.finish(bounds(last_blank), *next_);
    next_->push(out_);
    out_.clear();
    next_->finish();
}

}  // namespace rebus::aerospatiale
