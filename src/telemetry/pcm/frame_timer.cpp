#include "telemetry/pcm/frame_timer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace rebus::pcm {
namespace {

constexpr std::size_t most_untimed_frames = 8192;
constexpr std::size_t most_untimed_bits = 8 << 20;
constexpr Ticks time_to_learn_rate = 1200ms;
// A clock that only tags set is early by their wait in the encoder's buffer. It catches up by less than this at once.
constexpr Ticks longest_catching_up = 100ms;

}  // namespace

FrameTimer::FrameTimer(unsigned frame_bits, std::optional<std::uint64_t> bit_rate, Next next)
    : frame_bits_(frame_bits),
      is_settled_(bit_rate.has_value()),
      next_(std::move(next)),
      latest_{.length = BitPeriod(bit_rate.value_or(assumed_bit_rate)).of(frame_bits)} {}

void FrameTimer::push(const Frame& frame) {
    if (waiting_.size() >= std::min(most_untimed_frames, most_untimed_bits / frame_bits_)) release_all();
    waiting_.emplace_back(frame);
}

void FrameTimer::report(const FrameReport& report) {
    latest_ = {report.stamp.position, report.start, std::max(report.length, Ticks(1)), report.may_trail};
    if (!report.is_final) return;
    if (is_settled_) return release_to(latest_.position, latest_);
    readings_.push_back(latest_);
    if (latest_.length * std::ssize(readings_) >= time_to_learn_rate) settle();
}

// The times that were worked out with another bit rate are left out.
void FrameTimer::settle() {
    constexpr int most_difference = 50;  // One part in so many.
    is_settled_ = true;
    for (const Reading& reading : std::exchange(readings_, {})) {
        if (std::chrono::abs(reading.length - latest_.length) <= latest_.length / most_difference)
            release_to(reading.position, reading);
    }
}

void FrameTimer::release_all() {
    settle();
    release_to(std::numeric_limits<std::uint64_t>::max(), latest_);
}

void FrameTimer::release_to(std::uint64_t position, const Reading& reading) {
    for (; !waiting_.empty() && waiting_.front().stamp().position <= position; waiting_.pop_front()) {
        const StreamTime time = steadied(waiting_.front().stamp(), reading);
        last_given_ = time.timestamp;
        next_(waiting_.front().frame(), time);
    }
}

StreamTime FrameTimer::steadied(const FrameStamp& stamp, const Reading& reading) const {
    StreamTime result = reading.start;
    Ticks& time = result.timestamp.time;
    time += BitPeriod(reading.length, frame_bits_).of(static_cast<std::int64_t>(stamp.position - reading.position));
    time = std::max(time, Ticks{});
    if (!last_given_ || last_given_->segment != result.timestamp.segment) return result;
    const Ticks due = last_given_->time + reading.length;
    const Ticks slack = reading.length / 8;
    const bool is_catching_up = reading.may_trail && !stamp.follows_gap && time < due + longest_catching_up;
    time = std::max(is_catching_up ? std::min(time, due + slack) : time, due - slack);
    return result;
}

std::uint64_t FrameTimer::bit_rate() const {
    const double seconds = in_seconds(std::max(latest_.length, Ticks(1)));
    return static_cast<std::uint64_t>(std::max(std::llround(frame_bits_ / seconds), 1LL));
}

}  // namespace rebus::pcm
