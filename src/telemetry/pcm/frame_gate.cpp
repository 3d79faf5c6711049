#include "telemetry/pcm/frame_gate.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace rebus::pcm {
namespace {

// The place where another format starts is known to within so many bits.
constexpr std::uint64_t doubt_of_limit = 16;

}  // namespace

FrameGate::FrameGate(const FrameFormat& format, FrameSink& next)
    : sync_(format.sync), sync_bits_(format.sync_bits), next_(&next) {
    const unsigned bits = format.frame_bits();
    for (const unsigned parts : {2U, 3U, 5U, 7U}) {
        if (bits % parts == 0 && bits / parts > sync_bits_) inner_syncs_.push_back(bits / parts);
    }
}

bool FrameGate::is_sound(const Frame& frame) const {
    if (!frame.stamp.has_sync || frame.stamp.ending != Ending::Sync) return false;
    return std::ranges::none_of(inner_syncs_, [&](unsigned offset) {
        return std::popcount(frame.read(offset, sync_bits_) ^ sync_) <= static_cast<int>(sync_bits_ / 12);
    });
}

void FrameGate::push(const Frame& frame) {
    const bool sound = is_sound(frame);
    if (holds_all_ || (holds_ && !sound)) {
        held_.emplace_back(frame);
        return;
    }
    if (!held_.empty()) release();
    pass(frame, sound);
}

void FrameGate::release() {
    holds_all_ = false;
    const bool held_before = std::exchange(holds_, false);  // What these frames show must not hold up the next.
    for (; !held_.empty(); held_.pop_front()) {
        const Frame frame = held_.front().frame();
        pass(frame, is_sound(frame));
    }
    holds_ = held_before;
}

void FrameGate::refuse_from(std::uint64_t position) {
    if (!limit_) limit_ = position;
}

void FrameGate::end_at(std::uint64_t position) {
    limit_ = std::min(limit_.value_or(position), position);
    has_ended_ = true;
}

void FrameGate::finish() {
    release();
    next_->finish();
}

void FrameGate::pass(const Frame& frame, bool sound) {
    if (limit_) return pass_up_to_limit(frame, sound, *limit_);
    pass_on(frame, sound);
}

void FrameGate::pass_up_to_limit(Frame frame, bool sound, std::uint64_t limit) {
    const std::uint64_t start = frame.stamp.position;
    const std::uint64_t end = start + frame.bits;
    if (start + doubt_of_limit + sync_bits_ <= limit) {
        if (end > limit + doubt_of_limit) {
            dropped_.framed_bits += end - limit;
            frame.bits = static_cast<unsigned>(limit - start);
            frame.confidence = frame.confidence.first(std::min<std::size_t>(frame.confidence.size(), frame.bits));
            frame.stamp.ending = Ending::Lost;
        } else if (end + doubt_of_limit >= limit && frame.stamp.ending == Ending::Lost) {
            frame.stamp.ending = Ending::Cut;  // No sync was due after it.
        }
        return pass_on(frame, sound);
    }
    if (sound && !has_ended_) {
        limit_.reset();
        frame.stamp.follows_gap = std::exchange(follows_dropped_, false) || frame.stamp.follows_gap;
        return pass_on(frame, sound);
    }
    follows_dropped_ = true;
    ++dropped_.frames;
    dropped_.framed_bits += frame.bits;
    if (frame.inverted) ++dropped_.inverted_frames;
    if (!frame.stamp.has_sync) ++dropped_.flywheel_frames;
}

void FrameGate::pass_on(const Frame& frame, bool sound) {
    if (!footing_.first) footing_.first = frame.stamp.position;
    if (frame.stamp.follows_gap) ++runs_;
    if (sound) {
        footing_.end = frame.stamp.position + frame.bits;
        ++footing_.sound_frames;
    }
    next_->push(frame);
}

FrameSyncCounts FrameGate::corrected(FrameSyncCounts counts) const {
    counts.frames -= dropped_.frames;
    counts.framed_bits -= dropped_.framed_bits;
    counts.inverted_frames -= dropped_.inverted_frames;
    counts.flywheel_frames -= dropped_.flywheel_frames;
    if (has_ended_) {
        counts.sync_losses = std::min(counts.sync_losses, std::max<std::uint64_t>(runs_, 1) - 1);
        counts.other_frame_bits = 0;
        counts.unfinished_frame_bits = 0;
    }
    return counts;
}

}  // namespace rebus::pcm
