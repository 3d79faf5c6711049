#include "telemetry/pcm/tape_clock.h"

#include <cmath>

namespace rebus::pcm {
namespace {

constexpr Ticks longest_wait = 4s;
constexpr Ticks longest_tie_interval = 100ms;
constexpr std::size_t most_time_code_ties = 2000;

Ticks place_of(const HeldFrame& frame) { return frame.stamp().time.value_or(StreamTime{}).timestamp.time; }

}  // namespace

void TapeClock::add_time_reference(Ticks place, Ticks time) {
    Timestamp timestamp{0, time};
    if (!time_references_.empty()) {
        const Timestamp last = time_references_.back().time.timestamp;
        const auto running = calendar_.run_on(time, last.time + place - time_references_.back().place);
        if (!running) calendar_.restart();
        timestamp = {running ? last.segment : last.segment + 1, running.value_or(time)};
    }
    // Frames that came before the ties about to be dropped would have gone by now.
    if (time_references_.size() == most_time_code_ties) time_references_.pop_front();
    time_references_.push_back({place, {timestamp, calendar_.year_days()}});
}

void TapeClock::set_watermark(Ticks place) {
    const auto is_ready = [&](Ticks frame) {
        return !has_time_code_ || (time_references_.size() > 1 && frame < time_references_.back().place) ||
               frame + longest_wait < place;
    };
    while (!waiting_.empty() && is_ready(place_of(waiting_.front()))) release();
}

void TapeClock::finish() {
    while (!waiting_.empty()) release();
    next_->finish();
}

void TapeClock::release() {
    Frame frame = waiting_.front().frame();
    const Ticks place = place_of(waiting_.front());
    while (time_references_.size() > 1 && time_references_[1].place <= place) time_references_.pop_front();
    frame.stamp.time.reset();
    if (!time_references_.empty() && time_references_.front().place <= place + longest_wait) {
        const TimeReference& tie = time_references_.front();
        const Ticks interval = time_references_.size() > 1 ? time_references_[1].place - tie.place : Ticks{};
        const Ticks elapsed =
            time_references_.size() > 1 ? time_references_[1].time.timestamp.time - tie.time.timestamp.time : Ticks{};
        if (interval > Ticks{} && interval < longest_tie_interval && elapsed > Ticks{} && elapsed < 2 * 10ms)
            pace_ = in_seconds(elapsed) / in_seconds(interval);
        frame.stamp.time = tie.time;
        frame.stamp.time->timestamp.time +=
            Ticks(std::llround(pace_ * static_cast<double>((place - tie.place).count())));
    }
    next_->push(frame);
    waiting_.pop_front();
}

}  // namespace rebus::pcm
