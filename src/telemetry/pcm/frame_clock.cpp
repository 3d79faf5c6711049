#include "telemetry/pcm/frame_clock.h"

#include <cmath>

#include "bus/mil1553/gap.h"

namespace rebus::pcm {
namespace {

// Far more than the synchronizer can be behind; without lock they would pile up.
constexpr std::size_t most_time_references = 4096;
// A break takes up a byte of the stream's positions.
constexpr std::uint64_t break_bits = 8;

// The first cause stands, unless it says no more than that lock was lost.
Interruption both(const Interruption& first, const Interruption& second) {
    return {first.cause == mil1553::GapCause::Lock ? second.cause : first.cause,
            first.discarded_bits + second.discarded_bits};
}

}  // namespace

FrameClock::FrameClock(std::optional<std::uint64_t> bit_rate, FrameSink& next)
    : rate_given_(bit_rate), period_(bit_rate.value_or(assumed_bit_rate)), next_(&next) {}

void FrameClock::add_time_reference(std::uint64_t position, const StreamTime& time) {
    if (time_references_.size() == most_time_references) time_references_.pop_front();
    time_references_.push_back({position, time});
}

void FrameClock::add_interruption(std::uint64_t position, const Interruption& interruption) {
    const bool follows_another = !interruptions_.empty() && position <= interruptions_.back().position + break_bits;
    if (follows_another || interruptions_.size() == most_time_references) {
        interruptions_.back() = {position, both(interruptions_.back().interruption, interruption)};
    } else {
        interruptions_.push_back({position, interruption});
    }
}

std::optional<Interruption> FrameClock::interruption_at_end(std::uint64_t end) const {
    if (interruptions_.empty() || interruptions_.back().position < end) return {};
    return interruptions_.back().interruption;
}

std::optional<Interruption> FrameClock::take_interruptions(std::uint64_t end) {
    std::optional<Interruption> all;
    for (; !interruptions_.empty() && interruptions_.front().position < end; interruptions_.pop_front())
        all = both(all.value_or(Interruption{}), interruptions_.front().interruption);
    return all;
}

void FrameClock::push(const Frame& frame) {
    if (time_references_.empty() && interruptions_.empty()) return next_->push(frame);
    const std::uint64_t position = frame.stamp.position;
    Frame timed = frame;
    timed.stamp.interruption = take_interruptions(position + frame.bits);
    if (time_references_.empty()) return next_->push(timed);
    while (time_references_.size() > 1 && time_references_[1].position <= position) time_references_.pop_front();
    const TimeReference& reference = time_references_.front();
    if (frame.stamp.follows_gap) unbroken_from_.reset();
    measure_bit_rate(reference);
    timed.stamp.time = reference.time;
    timed.stamp.time->timestamp.time += period_.of(static_cast<std::int64_t>(position - reference.position));
    next_->push(timed);
}

void FrameClock::measure_bit_rate(const TimeReference& reference) {
    if (!unbroken_from_ || unbroken_from_->time.timestamp.segment != reference.time.timestamp.segment)
        unbroken_from_ = reference;
    const Ticks span = reference.time.timestamp.time - unbroken_from_->time.timestamp.time;
    const bool is_longest_run = reference.position > unbroken_from_->position + measured_bits_;
    if (!is_longest_run || span <= Ticks{}) return;
    measured_bits_ = reference.position - unbroken_from_->position;
    measured_span_ = span;
    if (!rate_given_) period_ = BitPeriod(span, measured_bits_);
}

std::optional<std::uint64_t> FrameClock::measured_bit_rate() const {
    constexpr Ticks shortest_useful_span = 1ms;
    if (measured_span_ < shortest_useful_span) return {};
    return std::llround(static_cast<double>(measured_bits_) / in_seconds(measured_span_));
}

}  // namespace rebus::pcm
