#include "telemetry/pcm/tape_clock.h"

#include <cmath>

namespace rebus::pcm {
namespace {

constexpr Ticks longest_wait = 4s;
constexpr Ticks longest_tie_interval = 100ms;
constexpr std::size_t most_time_code_ties = 2000;

Ticks place_of(const HeldFrame& frame) { return frame.stamp().time.value_or(StreamTime{}).mark.time; }

}  // namespace

void TapeClock::tie(Ticks place, Ticks time) {
    Mark mark{0, time};
    if (!ties_.empty()) {
        const Mark last = ties_.back().time.mark;
        const auto running = calendar_.run_on(time, last.time + place - ties_.back().place);
        if (!running) calendar_.restart();
        mark = {running ? last.segment : last.segment + 1, running.value_or(time)};
    }
    // Frames that came before the ties about to be dropped would have gone by now.
    if (ties_.size() == most_time_code_ties) ties_.pop_front();
    ties_.push_back({place, {mark, calendar_.year_days()}});
}

void TapeClock::advance(Ticks place) {
    const auto is_ready = [&](Ticks frame) {
        return !has_time_code_ || (ties_.size() > 1 && frame < ties_.back().place) || frame + longest_wait < place;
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
    while (ties_.size() > 1 && ties_[1].place <= place) ties_.pop_front();
    frame.stamp.time.reset();
    if (!ties_.empty() && ties_.front().place <= place + longest_wait) {
        const Tie& tie = ties_.front();
        const Ticks interval = ties_.size() > 1 ? ties_[1].place - tie.place : Ticks{};
        const Ticks elapsed = ties_.size() > 1 ? ties_[1].time.mark.time - tie.time.mark.time : Ticks{};
        if (interval > Ticks{} && interval < longest_tie_interval && elapsed > Ticks{} && elapsed < 2 * 10ms)
            pace_ = in_seconds(elapsed) / in_seconds(interval);
        frame.stamp.time = tie.time;
        frame.stamp.time->mark.time += Ticks(std::llround(pace_ * static_cast<double>((place - tie.place).count())));
    }
    next_->push(frame);
    waiting_.pop_front();
}

}  // namespace rebus::pcm
