#include "telemetry/combine/stamper.h"

#include <algorithm>
#include <cmath>

#include "telemetry/pcm/frame.h"

namespace rebus::combine {

std::uint64_t Stamper::position_of(const Aligner::Next& next) const {
    if (!last_) return next.copies.front()->stamp.position;
    // Where the last frame has no sure length, an input that had it knows best how far it is to the next.
    if (last_->ending != pcm::Ending::Sync && last_->ending != pcm::Ending::Flywheel) {
        for (const Copy* copy : next.copies) {
            if (was_in_last(*copy))
                return std::max(end(), copy->stamp.position + static_cast<std::uint64_t>(inputs_[copy->input].shift));
        }
    }
    return last_->position + static_cast<std::uint64_t>(next.skipped + 1) * frame_bits_;
}

bool Stamper::follows_gap(const Aligner::Next& next) const {
    if (!last_) return true;
    const bool one_goes_on = std::ranges::any_of(next.copies, [&](const Copy* copy) {
        return was_in_last(*copy) && !copy->stamp.follows_gap && copy->number == inputs_[copy->input].last_number + 1;
    });
    if (one_goes_on) return false;
    const bool last_was_whole = last_bits_ == frame_bits_ && last_->ending != pcm::Ending::Lost;
    const bool skips_own_frames = std::ranges::any_of(
        next.copies, [&](const Copy* copy) { return was_in_last(*copy) && !copy->stamp.follows_gap; });
    return !next.is_adjacent || !last_was_whole || skips_own_frames;
}

std::optional<pcm::Interruption> Stamper::interruption(const Aligner::Next& next, bool after_gap) const {
    std::optional<pcm::Interruption> found;
    for (const Copy* copy : next.copies) {
        const bool lies_before = copy->stamp.follows_gap && !after_gap;
        if (!copy->stamp.interruption || lies_before) {
            if (!after_gap) return {};
        } else if (!found) {
            found = copy->stamp.interruption;
            // Some of what it lost, others gave.
            if (last_ && !was_in_last(*copy)) found->discarded_bits = 0;
        }
    }
    return found;
}

// One input's clock is followed for as long as it is there, and the others are set by it, so that a change of input
// makes no step.
std::optional<pcm::StreamTime> Stamper::outside_time(Copies copies) {
    const Copy* source = nullptr;
    for (const Copy* copy : copies) {
        if (copy->stamp.time && (source == nullptr || copy->input == clock_input_)) source = copy;
    }
    if (source == nullptr || !source->stamp.time) return {};
    clock_input_ = source->input;
    const Input& clock = inputs_[clock_input_];
    pcm::StreamTime time = *source->stamp.time;
    time.timestamp.time += clock.clock_shift;
    segment_ =
        static_cast<std::uint32_t>(std::max<std::int64_t>(segment_, time.timestamp.segment + clock.segment_shift));
    time.timestamp.segment = segment_;
    for (const Copy* copy : copies) {
        if (!copy->stamp.time) continue;
        const Timestamp own = copy->stamp.time->timestamp;
        inputs_[copy->input].clock_shift = time.timestamp.time - own.time;
        inputs_[copy->input].segment_shift = std::int64_t{segment_} - own.segment;
    }
    return time;
}

void Stamper::stamp(const Aligner::Next& next, pcm::Frame& frame) {
    frame.stamp.follows_gap = follows_gap(next);
    frame.stamp.interruption = interruption(next, frame.stamp.follows_gap);
    frame.stamp.time = outside_time(next.copies);
    ++frames_;
    const pcm::FrameStamp& first = next.copies.front()->stamp;
    for (const Copy* copy : next.copies) {
        Input& input = inputs_[copy->input];
        input.shift = static_cast<std::int64_t>(frame.stamp.position - copy->stamp.position);
        input.last_frame = frames_;
        input.last_number = copy->number;
        if (!input.start) input.start = input.shift;
        if (next.copies.front()->input != 0 || input.bits_after_first) continue;
        input.bits_after_first = static_cast<std::int64_t>(first.position - copy->stamp.position);
        if (first.time && copy->stamp.time)
            input.clock_after_first = copy->stamp.time->timestamp.time - first.time->timestamp.time;
    }
    last_ = frame.stamp;
    last_bits_ = frame.bits;
}

std::optional<std::uint64_t> Stamper::merged_position(std::size_t input, std::uint64_t position) const {
    if (!inputs_[input].start) return {};
    return position + static_cast<std::uint64_t>(inputs_[input].shift);
}

std::optional<Ticks> Stamper::offset_of(std::size_t input, std::optional<double> period) const {
    const Input& own = inputs_[input];
    const Input& first = inputs_.front();
    if (input == 0) return Ticks{};
    if (own.clock_after_first) return own.clock_after_first;
    if (!period || !own.start || !first.start) return {};
    const auto bits = static_cast<double>(own.bits_after_first.value_or(*own.start - *first.start));
    return Ticks(std::llround(bits * *period / frame_bits_));
}

}  // namespace rebus::combine
