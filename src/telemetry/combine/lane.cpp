#include "telemetry/combine/lane.h"

#include <algorithm>
#include <cmath>

#include "telemetry/pcm/frame.h"

namespace rebus::combine {
namespace {

constexpr std::size_t most_unsettled = 8;
constexpr unsigned most_inferred = 64;
constexpr std::size_t most_spares = 4096;
// A clock that often stands still is too coarse to tell frames apart.
constexpr int per_standstill = 16;
constexpr int too_many_standstills = 2 * per_standstill + 1;
constexpr int most_standstills = 16 * per_standstill;

double ticks_in(Ticks time) { return static_cast<double>(time.count()); }

}  // namespace

Lane::Lane(std::size_t input, const pcm::FrameFormat& format) : input_(input), frame_bits_(format.frame_bits()) {
    if (format.bit_rate) period_ = ticks_in(1s) * frame_bits_ / static_cast<double>(*format.bit_rate);
}

std::int64_t Lane::frames_until(const pcm::FrameStamp& stamp) const {
    if (!latest_ || !stamp.follows_gap) return 1;
    double frames = static_cast<double>(stamp.position - latest_->position) / frame_bits_;
    // Bits that never came have no positions.
    if (period_ && stamp.time && latest_->time && stamp.time->timestamp.segment == latest_->time->timestamp.segment &&
        (stamp.interruption || latest_->interruption))
        frames = std::max(frames, ticks_in(stamp.time->timestamp.time - latest_->time->timestamp.time) / *period_);
    return std::max<std::int64_t>(1, std::llround(frames));
}

void Lane::push(const WordMap& map, const pcm::Frame& frame, Ticks arrival) {
    if (spares_.empty()) {
        frames_.emplace_back();
    } else {
        frames_.push_back(std::move(spares_.back()));
        spares_.pop_back();
    }
    Copy& copy = frames_.back();
    copy.assign(frame, frame_bits_);
    number_ += frames_until(frame.stamp);
    latest_ = frame.stamp;
    copy.input = input_;
    copy.number = number_;
    copy.arrival = arrival;
    copy.time.reset();
    copy.time_was_read = copy.steps_back = copy.spliced = false;
    copy.written_time = map.frame_time(copy);
    bytes_per_frame_ = std::max(bytes_per_frame_, sizeof copy + copy.bytes.size() + 2 * copy.confidence.size());
    ++unsettled_;

    if (copy.written_time) {
        const int change = copy.written_time == latest_written_ ? per_standstill : -1;
        standstills_ = std::clamp(standstills_ + change, 0, most_standstills);
        latest_written_ = copy.written_time;
    }
    if (!map.has_frame_time() || standstills_ >= too_many_standstills) {
        anchor_.reset();
        return settle(frames_.size());
    }
    if (copy.written_time) read_latest_time();
    if (unsettled_ > most_unsettled) settle(settled() + 1);
}

void Lane::pop(Copy* spare) {
    if (spare != nullptr) std::swap(*spare, frames_.front());
    if (spares_.size() < most_spares) spares_.push_back(std::move(frames_.front()));
    frames_.pop_front();
}

void Lane::settle(std::size_t frames) {
    while (unsettled_ > 0 && settled() < frames) {
        if (++inferred_in_a_row_ > most_inferred) anchor_.reset();
        settle_next(anchor_ ? std::optional(projected(*anchor_, frames_[settled()])) : std::nullopt);
    }
}

Ticks Lane::projected(Anchor from, const Copy& to) const {
    return from.time + Ticks(std::llround(period_.value_or(0) * static_cast<double>(to.number - from.number)));
}

bool Lane::bears_out(Anchor from, const Copy& copy) const {
    constexpr double tolerance = 1.0 / 8;  // Of a frame.
    return period_ && copy.written_time &&
           std::abs(ticks_in(*copy.written_time - projected(from, copy))) <=
               std::max(tolerance * *period_, ticks_in(1us));
}

void Lane::read_latest_time() {
    const std::size_t latest = frames_.size() - 1;
    if (anchor_ && bears_out(*anchor_, frames_.back())) return confirm(latest);
    std::vector<std::size_t> readable;
    for (std::size_t n = settled(); n <= latest; ++n) {
        if (frames_[n].stamp.follows_gap) readable.clear();
        if (frames_[n].written_time) readable.push_back(n);
    }
    learn_period(readable);
    readable.pop_back();
    const bool follows_gap = std::any_of(frames_.begin() + static_cast<std::ptrdiff_t>(settled()), frames_.end(),
                                         [](const Copy& copy) { return copy.stamp.follows_gap; });
    std::erase_if(readable, [&](std::size_t earlier) {
        return !bears_out({frames_[earlier].written_time.value_or(Ticks{}), frames_[earlier].number}, frames_.back());
    });
    // On a poor link two times can be wrong alike, so it takes three to move a clock that has run without a break.
    if (readable.size() < (anchor_ && !follows_gap ? 2U : 1U)) return;
    for (const std::size_t earlier : readable) confirm(earlier);
    confirm(latest);
}

// From the last three, if they are evenly spaced. The bit rate may be unknown, or wrong.
void Lane::learn_period(const std::vector<std::size_t>& readable) {
    constexpr double tolerance = 0.02;
    if (readable.size() < 3) return;
    const auto step_before = [&](std::size_t n) {
        const Copy& from = frames_[readable[n - 1]];
        const Copy& to = frames_[readable[n]];
        return ticks_in(to.written_time.value_or(Ticks{}) - from.written_time.value_or(Ticks{})) /
               static_cast<double>(to.number - from.number);
    };
    const double last = step_before(readable.size() - 1);
    const double before = step_before(readable.size() - 2);
    if (last > 0 && before > 0 && std::abs(last - before) <= tolerance * last + ticks_in(1us))
        period_ = (last + before) / 2;
}

void Lane::confirm(std::size_t index) {
    Copy& copy = frames_[index];
    const Anchor read{copy.written_time.value_or(Ticks{}), copy.number};
    for (bool from_before = anchor_.has_value(); settled() < index;) {
        const Copy& unread = frames_[settled()];
        from_before = from_before && !unread.stamp.follows_gap;
        settle_next(projected(from_before ? anchor_.value_or(read) : read, unread));
    }
    if (period_ && anchor_ && inferred_in_a_row_ == 0 && copy.number == anchor_->number + 1 &&
        bears_out(*anchor_, copy)) {
        constexpr double smoothing = 64;
        *period_ += (ticks_in(read.time - anchor_->time) - *period_) / smoothing;
    }
    copy.time_was_read = true;
    inferred_in_a_row_ = 0;
    settle_next(read.time);
}

void Lane::settle_next(std::optional<Ticks> time) {
    const std::size_t index = settled();
    Copy& copy = frames_[index];
    bool jumps = false;
    if (time && anchor_) {
        const double half_a_frame = period_.value_or(0) / 2;
        jumps = std::abs(ticks_in(*time - projected(*anchor_, copy))) > half_a_frame;
        copy.steps_back = ticks_in(*time - anchor_->time) < half_a_frame;
    }
    if (jumps && !copy.stamp.follows_gap && index > 0) frames_[index - 1].spliced = true;
    if (jumps || copy.stamp.follows_gap) ++run_;
    copy.run = run_;
    copy.time = time;
    if (time) anchor_ = Anchor{*time, copy.number};
    --unsettled_;
}

}  // namespace rebus::combine
