#include "station/decode/frame_source.h"

#include <algorithm>
#include <limits>

#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

constexpr std::uint64_t after_every_bit = std::numeric_limits<std::uint64_t>::max();

}  // namespace

FrameSource::FrameSource(const profile::Profile& profile, pcm::FrameSink& next, BitSink* bits)
    : clock_(profile.format.bit_rate, next),
      gate_(profile.format, build_marker(profile)),
      sync_(profile.format, profile.lock, gate_),
      tee_(sync_, bits),
      line_(profile.code, profile.tape.suspect_threshold, tee_) {}

pcm::FrameSink& FrameSource::build_marker(const profile::Profile& profile) {
    if (profile.code != signal::LineCode::RnrzL) return clock_;
    return marker_.emplace(profile.format, clock_);
}

void FrameSource::push(const BitBlock& levels) {
    line_.push(levels);
    tee_.release(gate_.footing().end);
}

void FrameSource::finish() {
    line_.finish();
    tee_.release(gate_.end().value_or(after_every_bit));
}

void FrameSource::start_holding() {
    gate_.start_holding();
    tee_.start_holding();
}

void FrameSource::release() {
    gate_.release();
    tee_.release(after_every_bit);
}

pcm::FrameSyncCounts FrameSource::counts() const {
    pcm::FrameSyncCounts counts = gate_.corrected(sync_.counts());
    const std::uint64_t end = std::min(gate_.end().value_or(after_every_bit), sync_.end());
    counts.bits = std::max(counts.bits - std::min(counts.bits, sync_.end() - end), counts.framed_bits);
    return counts;
}

void FrameSource::Tee::push(const BitBlock& bits) {
    if (tap_ && holds_) {
        if (bits.position != position_ + 8 * held_.size()) release(after_every_bit);
        if (held_.empty()) position_ = bits.position;
        held_.insert(held_.end(), bits.bytes.begin(), bits.bytes.end());
    } else if (tap_) {
        tap_->push(bits);
    }
    next_->push(bits);
}

void FrameSource::Tee::release(std::uint64_t position) {
    const std::size_t count = std::min<std::uint64_t>(held_.size(), (position - std::min(position, position_)) / 8);
    if (count == 0) return;
    if (tap_) tap_->push({Bytes(held_).first(count), position_});
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(count));
    position_ += 8 * count;
}

}  // namespace rebus::decode
