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
            a.unconfirmed_syncs + b.unconfirmed_syncs,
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
        drop_taken_spans();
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

    const std::uint64_t done = ((current_ ? current_->position : candidate_.offset) - begin_) / 8;
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(done));
    begin_ += 8 * done;
    confidence_.close_block(begin_);
    drop_taken_spans();
    std::erase_if(suspect_spans_, [&](const SuspectSpan& span) { return span.end <= begin_; });
}

void FrameSync::drop_taken_spans() {
    suspect_spans_.erase(suspect_spans_.begin(), suspect_spans_.begin() + static_cast<std::ptrdiff_t>(spans_taken_));
    spans_taken_ = 0;
}

// A block may have a suspect span for every bit, so a frame must not search them all.
void FrameSync::gather_suspect_spans(std::uint64_t begin, std::uint64_t end) {
    for (; spans_taken_ < suspect_spans_.size() && suspect_spans_[spans_taken_].begin < end; ++spans_taken_)
        frame_spans_.push_back(suspect_spans_[spans_taken_]);
    std::erase_if(frame_spans_, [&](const SuspectSpan& span) { return span.begin >= end || span.end <= begin; });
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
            case State::Lock: more = hold_lock(last); break;
            case State::Flywheel: more = flywheel(last); break;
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
    const bool input_ran_out = last && !hit;
    if (current_ && (input_ran_out || candidate_.offset >= current_->position + 2 * frame_bits_)) {
        deliver(Ending::Lost, end_);
        current_.reset();
    }
    if (hit) state_ = State::Check;
    return hit.has_value();
}

bool FrameSync::check(bool last) {
    for (unsigned n = 1; n <= strategy_.check_frames; ++n) {
        const std::uint64_t due = candidate_.offset + n * frame_bits_;
        const bool has_bits = holds_sync_at(due);
        if (!has_bits && !last) return false;
        // At the end of the input, one further sync is enough.
        if (!has_bits && n > 1) break;
        const bool has_sync = has_bits && errors_at(due, candidate_.inverted) <= strategy_.search_errors;
        if (!has_sync || candidate_spans_several_frames()) {
            note_unconfirmed_sync();
            ++candidate_.offset;
            state_ = State::Search;
            return true;
        }
    }
    if (current_) deliver(ending_before(candidate_.offset), candidate_.offset);
    current_ = FrameStamp{.position = candidate_.offset, .follows_gap = true};
    inverted_ = candidate_.inverted;
    state_ = State::Lock;
    return true;
}

bool FrameSync::hold_lock(bool last) {
    const std::uint64_t due = current_->position + frame_bits_;
    if (!holds_sync_at(due)) {
        if (!last) return false;
        if (end_ < due) counts_.unfinished_frame_bits = end_ - current_->position;
        deliver(Ending::Cut, end_);
        current_.reset();
        candidate_.offset = end_;
        state_ = State::Search;
    } else if (errors_at(due, inverted_) <= strategy_.lock_errors) {
        deliver(Ending::Sync, due);
    } else {
        state_ = State::Flywheel;
    }
    return true;
}

bool FrameSync::flywheel(bool last) {
    const std::uint64_t due = current_->position + frame_bits_;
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
            deliver(Ending::Flywheel, current_->position + frame_bits_);
            current_->has_sync = false;
        }
        state_ = State::Lock;
        return true;
    }
    // The search starts inside the current frame, which may have lost bits.
    ++counts_.sync_losses;
    candidate_.offset = current_->position + format_.sync_bits;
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
    constexpr unsigned most_frames = 5;
    for (unsigned parts = most_frames; parts > 1; --parts) {
        bool all = frame_bits_ % parts == 0;
        for (unsigned n = 1; n < parts && all; ++n)
            all = errors_at(candidate_.offset + n * frame_bits_ / parts, candidate_.inverted) == 0;
        if (all) return true;
    }
    return false;
}

void FrameSync::note_unconfirmed_sync() {
    ++counts_.unconfirmed_syncs;
    if (errors_at(candidate_.offset, candidate_.inverted) > 0) return;
    const std::uint64_t interval = candidate_.offset - last_unconfirmed_sync_;
    if (interval == unconfirmed_interval_ && interval > format_.sync_bits) counts_.other_frame_bits = interval;
    last_unconfirmed_sync_ = candidate_.offset;
    unconfirmed_interval_ = interval;
}

Ending FrameSync::ending_before(std::uint64_t next_sync) const {
    const std::uint64_t due = current_->position + frame_bits_;
    const std::uint64_t moved = std::max(due, next_sync) - std::min(due, next_sync);
    const bool moved_by_whole_words = moved != 0 && moved % (format_.word_bits + format_.parity_bits()) == 0;
    return moved_by_whole_words ? Ending::Splice : Ending::Slip;
}

void FrameSync::deliver(Ending ending, std::uint64_t limit) {
    // It is built in place, since copying a stamp that was just written to stalls the processor.
    Frame frame{.stamp = *current_, .inverted = inverted_};
    FrameStamp& stamp = frame.stamp;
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
    if (ending == Ending::Sync) {
        const std::uint64_t first_bit = read_bits(buffer_.data(), limit - begin_, 1) ^ (inverted_ ? 1U : 0U);
        stamp.next_sync_opens_wrong = first_bit != format_.sync >> (format_.sync_bits - 1);
    }
    gather_suspect_spans(stamp.position, stamp.position + bits);
    current_.emplace().position = limit;
    frame.bytes = buffer_.data() + offset / 8;
    frame.first_bit = static_cast<unsigned>(offset % 8);
    frame.bits = bits;
    frame.suspect_spans = frame_spans_;
    frame.confidence = confidence_.range(stamp.position, bits);
    next_->push(frame);
}

}  // namespace rebus::pcm
