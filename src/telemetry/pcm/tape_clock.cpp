#include "telemetry/pcm/tape_clock.h"

#include <cmath>

namespace rebus::pcm {
namespace {

constexpr Ticks longest_wait = 4s;
// The tape's speed is measured only between neighbouring pulses of the time code, which are 10 ms apart by its clock.
constexpr Ticks longest_pulse_interval_on_tape = 100ms;
constexpr Ticks two_pulse_intervals = 20ms;
constexpr std::size_t most_time_code_references = 2000;

Ticks place_of(const HeldFrame& frame) { return frame.stamp().time.value_or(StreamTime{}).timestamp.time; }

}  // namespace

void TapeClock::add_time_reference(Ticks place, Ticks time) {
    Timestamp timestamp{0, time};
    if (!time_references_.empty()) {
        const Timestamp last = time_references_.back().time.timestamp;
        const auto running = calendar_.unwrap(time, last.time + place - time_references_.back().place);
        if (!running) calendar_.restart();
        timestamp = {running ? last.segment : last.segment + 1, running.value_or(time)};
    }
    // Frames that came before the references about to be dropped would have gone by now.
    if (time_references_.size() == most_time_code_references) time_references_.pop_front();
    time_references_.push_back({place, {timestamp, calendar_.year_days()}});
}

void TapeClock::set_watermark(Ticks place) {
    const auto is_ready = [&](Ticks frame) {
        const bool has_later_reference = time_references_.size() > 1 && frame < time_references_.back().place;
        const bool has_waited_too_long = frame + longest_wait < place;
        return !has_time_code_ || has_later_reference || has_waited_too_long;
    };
    while (!waiting_.empty() && is_ready(place_of(waiting_.front()))) deliver_oldest();
}

void TapeClock::finish() {
    while (!waiting_.empty()) deliver_oldest();
    next_->finish();
}

void TapeClock::deliver_oldest() {
    Frame frame = waiting_.front().frame();
    const Ticks place = place_of(waiting_.front());
    while (time_references_.size() > 1 && time_references_[1].place <= place) time_references_.pop_front();
    frame.stamp.time.reset();
    if (!time_references_.empty() && time_references_.front().place <= place + longest_wait) {
        const TimeReference& reference = time_references_.front();
        if (time_references_.size() > 1) measure_rate(reference, time_references_[1]);
        frame.stamp.time = reference.time;
        frame.stamp.time->timestamp.time +=
            Ticks(std::llround(clock_rate_ * static_cast<double>((place - reference.place).count())));
    }
    next_->push(frame);
    waiting_.pop_front();
}

void TapeClock::measure_rate(const TimeReference& from, const TimeReference& to) {
    const Ticks on_tape = to.place - from.place;
    const Ticks by_clock = to.time.timestamp.time - from.time.timestamp.time;
    const bool are_near_on_tape = on_tape > Ticks{} && on_tape < longest_pulse_interval_on_tape;
    const bool are_neighbours = by_clock > Ticks{} && by_clock < two_pulse_intervals;
    if (are_near_on_tape && are_neighbours) clock_rate_ = in_seconds(by_clock) / in_seconds(on_tape);
}

}  // namespace rebus::pcm
