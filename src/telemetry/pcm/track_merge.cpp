#include "telemetry/pcm/track_merge.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace rebus::pcm {
namespace {

Ticks time_of(const FrameStamp& stamp) { return stamp.time.value_or(StreamTime{}).timestamp.time; }

}  // namespace

FrameFormat merged_format(const FrameFormat& track, std::size_t tracks) {
    if (tracks == 1) return track;
    FrameFormat merged = track;
    merged.words = 1 + (track.words - 1) * static_cast<unsigned>(tracks);
    merged.slots.clear();
    if (track.bit_rate)
        merged.bit_rate = (*track.bit_rate * merged.frame_bits() + track.frame_bits() / 2) / track.frame_bits();
    return merged;
}

TrackMerge::TrackMerge(const FrameFormat& format, std::size_t tracks, Ticks period, FrameSink& next, BitSink* bits)
    : sync_(format.sync),
      sync_bits_(format.sync_bits),
      word_bits_(format.word_bits + format.parity_bits()),
      words_(format.words - 1),
      merged_bits_(merged_format(format, tracks).frame_bits()),
      period_(std::max(period, Ticks(2))),
      next_(&next),
      bits_(bits),
      queues_(tracks),
      missing_(tracks) {}

void TrackMerge::set_watermark(Ticks time) {
    for (;;) {
        Ticks earliest = Ticks::max();
        for (const auto& queue : queues_) {
            if (!queue.empty()) earliest = std::min(earliest, time_of(queue.front().stamp()));
        }
        const bool all_here = std::ranges::none_of(queues_, [](const auto& queue) { return queue.empty(); });
        if (earliest == Ticks::max()) return;
        const bool more_may_come = !all_here && earliest + period_ > time;
        if (more_may_come) return;
        merge(earliest);
    }
}

void TrackMerge::finish() {
    set_watermark(Ticks::max());
    bits_.cut();
    next_->finish();
}

std::int64_t TrackMerge::periods_until(Ticks time) const {
    if (!last_time_) return std::max<std::int64_t>(time / period_, 0);
    return std::max<std::int64_t>((time - *last_time_ + period_ / 2) / period_, 1);
}

void TrackMerge::merge(Ticks time) {
    std::vector<std::optional<Frame>> frames(queues_.size());
    for (std::size_t track = 0; track < queues_.size(); ++track) {
        if (!queues_[track].empty() && time_of(queues_[track].front().stamp()) < time + period_ / 2)
            frames[track] = queues_[track].front().frame();
    }
    // Positions stay a clock across frames that every track lost.
    const std::int64_t steps = periods_until(time);
    position_ += static_cast<std::uint64_t>(steps) * merged_bits_;
    FrameStamp stamp{.position = position_, .follows_gap = !last_time_ || steps > 1, .time = StreamTime{{0, time}}};
    last_time_ = time;

    bytes_.assign(merged_bits_ / 8 + Frame::readable_past_end, 0);
    suspect_spans_.clear();
    confidence_.clear();
    disputed_.clear();
    put(0, sync_, sync_bits_);
    unsigned words = words_;
    bool all_after_gap = true;
    for (std::size_t track = 0; track < frames.size(); ++track) {
        const std::optional<Frame>& frame = frames[track];
        copy_track(track, frame, position_);
        if (!frame) continue;
        all_after_gap = all_after_gap && frame->stamp.follows_gap;
        if (frame->stamp.ending == Ending::Cut) {
            stamp.ending = Ending::Cut;
            words = std::min(words, (std::max(frame->bits, sync_bits_) - sync_bits_) / word_bits_);
        }
    }
    stamp.follows_gap |= all_after_gap;
    const unsigned bits = sync_bits_ + words * word_bits_ * static_cast<unsigned>(frames.size());
    ++frames_;
    bits_.put({.bytes = bytes_.data(), .bits = bits});
    if (!confidence_.empty()) confidence_.resize(bits);
    std::ranges::sort(disputed_);
    disputed_.erase(std::ranges::lower_bound(disputed_, bits), disputed_.end());
    next_->push({.stamp = stamp,
                 .bytes = bytes_.data(),
                 .bits = bits,
                 .suspect_spans = suspect_spans_,
                 .confidence = confidence_,
                 .disputed = disputed_});
    for (std::size_t track = 0; track < frames.size(); ++track) {
        if (frames[track]) queues_[track].pop_front();
    }
}

// Fill on the other tracks proves nothing about this one, so its damage has to be spelt out word by word.
void TrackMerge::copy_track(std::size_t track, const std::optional<Frame>& frame, std::uint64_t position) {
    if (!frame) {
        ++missing_[track];
        return mark_suspect(track, 0, words_, position, true);
    }
    const auto word_at = [&](std::uint64_t bit) {
        const std::uint64_t first = frame->stamp.position + sync_bits_;
        return static_cast<unsigned>(std::min<std::uint64_t>((std::max(bit, first) - first) / word_bits_, words_));
    };
    const unsigned present = word_at(frame->stamp.position + frame->bits);
    for (unsigned word = 0; word < present; ++word)
        put(merged_offset(track, word), frame->read(sync_bits_ + word * word_bits_, word_bits_), word_bits_);
    if (!frame->confidence.empty()) copy_confidence(track, *frame, present);
    for (const std::uint32_t offset : frame->disputed) {
        if (offset < sync_bits_) continue;
        const unsigned bit = offset - sync_bits_;
        disputed_.push_back(static_cast<std::uint32_t>(merged_offset(track, bit / word_bits_) + bit % word_bits_));
    }
    std::optional<unsigned> first_erased;
    for (const SuspectSpan& span : frame->suspect_spans) {
        mark_suspect(track, word_at(span.begin), word_at(span.end + word_bits_ - 1), position, span.erased);
        if (span.erased) first_erased = std::min(first_erased.value_or(words_), word_at(span.begin));
    }
    // A dropout accounts for a missing sync, and a slip is taken to have come with it.
    const Ending ending = frame->stamp.ending;
    const bool slipped = ending == Ending::Slip || ending == Ending::Splice || ending == Ending::Lost;
    const bool noisy = ending == Ending::Flywheel || !frame->stamp.has_sync;
    if (slipped || (noisy && !first_erased)) mark_suspect(track, first_erased.value_or(0), words_, position, true);
}

// The merged frame is in true polarity, whatever that of each track.
void TrackMerge::copy_confidence(std::size_t track, const Frame& frame, unsigned words) {
    confidence_.resize(merged_offset(0, words_));
    const std::int16_t* from = frame.confidence.data() + sync_bits_;
    for (unsigned word = 0; word < words; ++word, from += word_bits_) {
        std::int16_t* to = &confidence_[merged_offset(track, word)];
        if (frame.inverted) {
            std::transform(from, from + word_bits_, to, std::negate<std::int16_t>());
        } else {
            std::copy_n(from, word_bits_, to);
        }
    }
}

void TrackMerge::mark_suspect(std::size_t track, unsigned first_word, unsigned end_word, std::uint64_t position,
                              bool erased) {
    for (unsigned word = first_word; word < end_word; ++word) {
        const std::uint64_t begin = position + merged_offset(track, word);
        suspect_spans_.push_back({begin, begin + word_bits_, erased});
    }
}

void TrackMerge::put(std::size_t offset, std::uint64_t value, unsigned bits) {
    const std::uint64_t placed =
        load_little<std::uint64_t>(&bytes_[offset / 8]) | __builtin_bswap64(value << (64 - bits - offset % 8));
    std::memcpy(&bytes_[offset / 8], &placed, sizeof placed);
}

TrackSplit::TrackSplit(const FrameFormat& track, const std::vector<BitSink*>& tracks)
    : format_(track), merged_bits_(merged_format(track, tracks.size()).frame_bits()) {
    // Chapter 8 staggers the tracks by equal parts of a word.
    constexpr std::uint64_t lead_in_pattern = 0xAAAA'AAAA;
    for (unsigned n = 0; n < tracks.size(); ++n) {
        const unsigned stagger_bits = n * track.word_bits / static_cast<unsigned>(tracks.size());
        writers_.emplace_back(*tracks[n]).put(lead_in_pattern, stagger_bits);
    }
}

void TrackSplit::push(const BitBlock& bits) {
    bytes_.insert(bytes_.end(), bits.bytes.begin(), bits.bytes.end());
    const std::size_t size = bytes_.size();
    bytes_.resize(size + sizeof(std::uint64_t));
    const unsigned word_bits = format_.word_bits + format_.parity_bits();
    while (offset_ + merged_bits_ <= 8 * size) {
        for (BitWriter& writer : writers_) writer.put(format_.sync, format_.sync_bits);
        offset_ += format_.sync_bits;
        for (std::size_t n = 0; n < (format_.words - 1) * writers_.size(); ++n, offset_ += word_bits)
            writers_[n % writers_.size()].put(read_bits(bytes_.data(), offset_, word_bits), word_bits);
    }
    bytes_.resize(size);
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(offset_ / 8));
    offset_ %= 8;
    for (BitWriter& writer : writers_) writer.flush();
}

void TrackSplit::finish() {
    for (BitWriter& writer : writers_) writer.finish();
}

}  // namespace rebus::pcm
