#include "telemetry/pcm/frame_sync.h"

#include <algorithm>
#include <cassert>
#include <utility>

namespace rebus::pcm {

SyncStrategy SyncStrategy::suited_to(unsigned sync_bits) {
    return {.search_errors = sync_bits >= 24 ? 1U : 0U,
            .lock_errors = sync_bits / 8,
            .check_frames = sync_bits >= 20 ? 1U : 2U};
}

FrameSyncCounts operator+(const FrameSyncCounts& a, const FrameSyncCounts& b) {
    return {a.bits + b.bits,
            a.framed_bits + b.framed_bits,
            a.frames + b.frames,
            a.inverted_frames + b.inverted_frames,
            a.flywheel_frames + b.flywheel_frames,
            a.sync_bit_errors + b.sync_bit_errors,
            a.slips + b.slips,
            a.sync_losses + b.sync_losses,
            a.lone_syncs + b.lone_syncs,
            std::max(a.other_frame_bits, b.other_frame_bits),
            std::max(a.unfinished_frame_bits, b.unfinished_frame_bits)};
}

FrameSync::FrameSync(const FrameFormat& format, const SyncStrategy& strategy, FrameSink& next)
    : format_(format),
      strategy_(strategy),
      frame_bits_(format.frame_bits()),
      search_(format.sync, format.sync_bits, strategy.search_errors),
      next_(&next) {
    assert(format.sync_bits >= 16 && format.sync_bits <= 33 && format.words >= 2);
    assert(strategy.check_frames >= 1 && strategy.slip_bits < format.sync_bits);
}

void FrameSync::push(const BitBlock& bits) {
    if (bits.position != end_) {
        run(true);
        forget_taken_doubts();
        counts_.unfinished_frame_bits = 0;  // That was a break, and not the end.
        begin_ = end_ = candidate_.offset = bits.position;
    }
    buffer_.resize((end_ - begin_) / 8);
    buffer_.insert(buffer_.end(), bits.bytes.begin(), bits.bytes.end());
    buffer_.resize(buffer_.size() + Frame::readable_past_end);
    end_ += 8 * bits.bytes.size();
    counts_.bits += 8 * bits.bytes.size();
    suspect_spans_.insert(suspect_spans_.end(), bits.suspect_spans.begin(), bits.suspect_spans.end());
    if (!std::ranges::is_sorted(suspect_spans_, {}, &SuspectSpan::begin))
        std::ranges::stable_sort(suspect_spans_, {}, &SuspectSpan::begin);
    confidence_.open_block(bits.position, bits.confidence);
    run(false);

    const std::uint64_t done = ((in_hand_ ? in_hand_->position : candidate_.offset) - begin_) / 8;
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(done));
    begin_ += 8 * done;
    confidence_.close_block(begin_);
    forget_taken_doubts();
    std::erase_if(suspect_spans_, [&](const SuspectSpan& doubt) { return doubt.end <= begin_; });
}

void FrameSync::forget_taken_doubts() {
    suspect_spans_.erase(suspect_spans_.begin(),
                         suspect_spans_.begin() + static_cast<std::ptrdiff_t>(std::exchange(doubts_taken_, 0)));
}

// A block may have a doubt for every bit, so no frame looks through them all.
void FrameSync::gather_doubts(std::uint64_t begin, std::uint64_t end) {
    for (; doubts_taken_ < suspect_spans_.size() && suspect_spans_[doubts_taken_].begin < end; ++doubts_taken_)
        frame_doubts_.push_back(suspect_spans_[doubts_taken_]);
    std::erase_if(frame_doubts_, [&](const SuspectSpan& doubt) { return doubt.begin >= end || doubt.end <= begin; });
}

void FrameSync::finish() {
    run(true);
    next_->finish();
}

void FrameSync::run(bool last) {
    for (bool more = true; more;) {
        switch (state_) {
            case State::Search: more = search(last); break;
            case State::Check: more = check(last); break;
            case State::Lock: more = follow(last); break;
            case State::Flywheel: more = coast(last); break;
        }
    }
}

bool FrameSync::search(bool last) {
    std::optional<SyncSearch::Hit> hit;
    if (holds_sync_at(candidate_.offset)) {
        const std::uint64_t limit = end_ - format_.sync_bits + 1;
        hit = search_.find(buffer_.data(), candidate_.offset - begin_, limit - begin_);
        candidate_ = hit ? SyncSearch::Hit{hit->offset + begin_, hit->inverted} : SyncSearch::Hit{limit, false};
    }
    // If the stream had only skipped, a sync would have come within a frame's length of the one that was due.
    if (in_hand_ && ((last && !hit) || candidate_.offset >= in_hand_->position + 2 * frame_bits_)) {
        deliver(Ending::Lost, end_);
        in_hand_.reset();
    }
    if (hit) state_ = State::Check;
    return hit.has_value();
}

bool FrameSync::check(bool last) {
    for (unsigned n = 1; n <= strategy_.check_frames; ++n) {
        const std::uint64_t due = candidate_.offset + n * frame_bits_;
        if (!holds_sync_at(due) && !last) return false;
        if (!holds_sync_at(due) && n > 1) break;
        if (!holds_sync_at(due) || errors_at(due, candidate_.inverted) > strategy_.search_errors ||
            candidate_spans_several_frames()) {
            note_lone_sync();
            ++candidate_.offset;
            state_ = State::Search;
            return true;
        }
    }
    if (in_hand_) deliver(ending_before(candidate_.offset), candidate_.offset);
    in_hand_ = FrameStamp{.position = candidate_.offset, .follows_gap = true};
    inverted_ = candidate_.inverted;
    state_ = State::Lock;
    return true;
}

bool FrameSync::follow(bool last) {
    const std::uint64_t due = in_hand_->position + frame_bits_;
    if (!holds_sync_at(due)) {
        if (!last) return false;
        if (end_ < due) counts_.unfinished_frame_bits = end_ - in_hand_->position;
        deliver(Ending::Cut, end_);
        in_hand_.reset();
        candidate_.offset = end_;
        state_ = State::Search;
    } else if (errors_at(due, inverted_) <= strategy_.lock_errors) {
        deliver(Ending::Sync, due);
    } else {
        state_ = State::Flywheel;
    }
    return true;
}

bool FrameSync::coast(bool last) {
    const std::uint64_t due = in_hand_->position + frame_bits_;
    if (!holds_sync_at(due + strategy_.slip_bits) && !last) return false;
    if (const auto found = slipped_sync(due)) {
        ++counts_.slips;
        deliver(ending_before(*found), *found);
        state_ = State::Lock;
        return true;
    }
    for (unsigned missed = 1; missed <= strategy_.flywheel_frames; ++missed) {
        const std::uint64_t later = due + missed * frame_bits_;
        if (!holds_sync_at(later) && !last) return false;
        if (!holds_sync_at(later) || errors_at(later, inverted_) > strategy_.lock_errors) continue;
        for (unsigned n = 0; n < missed; ++n) {
            deliver(Ending::Flywheel, in_hand_->position + frame_bits_);
            in_hand_->has_sync = false;
        }
        state_ = State::Lock;
        return true;
    }
    // The search starts inside the frame in hand, which may have lost bits.
    ++counts_.sync_losses;
    candidate_.offset = in_hand_->position + format_.sync_bits;
    state_ = State::Search;
    return true;
}

unsigned FrameSync::errors_at(std::uint64_t position, bool inverted) const {
    return search_.errors_at(buffer_.data(), position - begin_, inverted);
}

std::optional<std::uint64_t> FrameSync::slipped_sync(std::uint64_t due) const {
    for (unsigned distance = 1; distance <= strategy_.slip_bits; ++distance) {
        for (const std::uint64_t position : {due - distance, due + distance}) {
            if (holds_sync_at(position) && errors_at(position, inverted_) <= strategy_.search_errors) return position;
        }
    }
    return {};
}

// Locking on every second sync would pass the others off as data.
bool FrameSync::candidate_spans_several_frames() const {
    for (unsigned parts = 5; parts > 1; --parts) {
        bool all = frame_bits_ % parts == 0;
        for (unsigned n = 1; n < parts && all; ++n)
            all = errors_at(candidate_.offset + n * frame_bits_ / parts, candidate_.inverted) == 0;
        if (all) return true;
    }
    return false;
}

void FrameSync::note_lone_sync() {
    ++counts_.lone_syncs;
    if (errors_at(candidate_.offset, candidate_.inverted) > 0) return;
    const std::uint64_t interval = candidate_.offset - std::exchange(last_lone_sync_, candidate_.offset);
    if (std::exchange(lone_interval_, interval) == interval && interval > format_.sync_bits)
        counts_.other_frame_bits = interval;
}

Ending FrameSync::ending_before(std::uint64_t next_sync) const {
    const std::uint64_t due = in_hand_->position + frame_bits_;
    const std::uint64_t moved = std::max(due, next_sync) - std::min(due, next_sync);
    return moved != 0 && moved % (format_.word_bits + format_.parity_bits()) == 0 ? Ending::Splice : Ending::Slip;
}

void FrameSync::deliver(Ending ending, std::uint64_t limit) {
    FrameStamp stamp = *in_hand_;
    stamp.ending = ending;
    const std::uint64_t offset = stamp.position - begin_;
    const auto bits = static_cast<unsigned>(std::min(frame_bits_, limit - stamp.position));
    ++counts_.frames;
    counts_.framed_bits += bits;
    if (inverted_) ++counts_.inverted_frames;
    if (stamp.has_sync) {
        counts_.sync_bit_errors += errors_at(stamp.position, inverted_);
    } else {
        ++counts_.flywheel_frames;
    }
    stamp.next_sync_opens_wrong =
        ending == Ending::Sync && (read_bits(buffer_.data(), limit - begin_, 1) ^
                                   format_.sync >> (format_.sync_bits - 1)) != (inverted_ ? 1U : 0U);
    gather_doubts(stamp.position, stamp.position + bits);
    in_hand_ = FrameStamp{.position = limit};
    next_->push({.stamp = stamp,
                 .bytes = buffer_.data() + offset / 8,
                 .first_bit = static_cast<unsigned>(offset % 8),
                 .bits = bits,
                 .inverted = inverted_,
                 .suspect_spans = frame_doubts_,
                 .confidence = confidence_.range(stamp.position, bits)});
}

}  // namespace rebus::pcm
