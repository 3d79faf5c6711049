#include "telemetry/pcm/frame_maker.h"

#include <algorithm>

namespace rebus::pcm {
namespace {

constexpr Ticks load_window = 100ms;

}  // namespace

FrameMaker::FrameMaker(const FrameFormat& format, unsigned unit_bits, std::size_t overhead, Ticks quiet, WordSink& next)
    : slots_(format, unit_bits),
      frame_bits_(format.frame_bits()),
      minor_frames_(format.minor_frames),
      units_in_major_frame_(slots_.units_in_major_frame() - overhead * minor_frames_),
      period_(format.bit_rate.value_or(1)),
      quiet_(quiet),
      next_(&next) {}

bool FrameMaker::advance_to(Timestamp timestamp, std::uint16_t year_days, Ticks lead) {
    const bool is_new = !origin_ || origin_->segment != timestamp.segment;
    if (is_new) {
        drain();
        origin_ = Timestamp{timestamp.segment, floor_to(timestamp.time - lead, 1us)};
        origin_position_ = position_;
    }
    year_days_ = year_days;
    run_to(timestamp);
    return is_new;
}

void FrameMaker::run_to(Timestamp timestamp) {
    while (origin_ && origin_->segment == timestamp.segment && time_at(frame_bits_) <= timestamp.time) send_frame();
}

void FrameMaker::end() {
    drain();
    next_->finish();
}

void FrameMaker::send_frame() {
    const auto minor = static_cast<unsigned>(counts_.frames++ % minor_frames_);
    const std::span<const std::uint32_t> offsets = slots_.in(minor).offsets;
    units_.clear();
    fill(offsets, units_);
    counts_.words += units_.size();
    units_.reserve(units_.size() + WordFrame::readable_past_end);
    const StreamTime time{{origin_.value_or(Timestamp{}).segment, time_at(0)}, year_days_};
    next_->push({{.position = position_, .minor = minor, .time = time}, units_, offsets, frame_bits_});
    position_ += frame_bits_;
}

// Ends on fill, so that a decoder has the syncs that it needs to lock, and sees that the last message has stopped.
void FrameMaker::drain() {
    if (!origin_) return;
    while (holds_words()) send_frame();
    const Ticks end = time_at(0) + 2 * quiet_;
    const unsigned least_frames = slots_.varies() ? minor_frames_ : 0;
    for (unsigned sent = 0; time_at(0) < end || sent < least_frames; ++sent) send_frame();
}

Ticks FrameMaker::time_at(std::uint64_t offset) const {
    return origin_.value_or(Timestamp{}).time +
           period_.of(static_cast<std::int64_t>(position_ + offset - origin_position_));
}

Ticks FrameMaker::since_first_bit(Ticks time) const {
    return time - origin_.value_or(Timestamp{}).time + period_.of(static_cast<std::int64_t>(origin_position_));
}

void FrameMaker::note_load(Ticks time, std::size_t units) {
    if (time < window_start_ || time >= window_start_ + load_window) {
        window_start_ = time;
        window_units_ = 0;
    }
    window_units_ += units;
    const std::uint64_t needed =
        window_units_ * frame_bits_ * minor_frames_ * (1s / load_window) / units_in_major_frame_;
    counts_.needed_bit_rate = std::max(counts_.needed_bit_rate, needed);
}

}  // namespace rebus::pcm
