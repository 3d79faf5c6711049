#include "pcm/decommutator.h"

#include <algorithm>
#include <utility>

#include "pcm/unpack.h"

namespace rebus::pcm {

Decommutator::Decommutator(const FrameFormat& format, unsigned unit_bits, WordSink& next)
    : slots_(std::make_shared<SlotMap>(format, unit_bits)),
      coding_(format),
      unit_bits_(unit_bits),
      frame_bits_(format.frame_bits()),
      next_(&next),
      units_(frame_bits_ / unit_bits + 1 + WordFrame::readable_past_end) {}

void Decommutator::push(const Frame& frame) {
    if (slots_->varies() && !frame.stamp.minor) {
        skipped_ = true;
        return;
    }
    const SlotMap::Minor& minor = slots_->in(frame.stamp.minor.value_or(0));
    failed_.clear();
    const std::size_t count = minor.runs.empty() ? gather(frame, minor) : unpack(frame, minor);
    WordFrame out{frame.stamp, std::span(units_).first(count), minor.offsets, frame_bits_, failed_};
    out.stamp.follows_gap |= std::exchange(skipped_, false);
    next_->push(out);
}

std::size_t Decommutator::unpack(const Frame& frame, const SlotMap::Minor& minor) {
    std::size_t count = 0;
    std::uint64_t part = 0;  // The start of a unit that goes on in the next run.
    unsigned part_bits = 0;
    for (auto [offset, bits] : minor.runs) {
        if (offset >= frame.bits) break;
        bits = std::min(bits, frame.bits - offset);
        if (part_bits > 0) {
            const unsigned more = std::min(bits, unit_bits_ - part_bits);
            part = part << more | frame.read(offset, more);
            offset += more;
            bits -= more;
            if ((part_bits += more) < unit_bits_) continue;
            units_[count++] = static_cast<std::uint32_t>(part);
        }
        const unsigned whole = bits / unit_bits_;
        (unit_bits_ == 24 ? unpack_24 : unpack_8)(frame.bytes, frame.first_bit + offset, frame.inverted, whole,
                                                  &units_[count]);
        count += whole;
        part_bits = bits % unit_bits_;
        part = part_bits > 0 ? frame.read(offset + bits - part_bits, part_bits) : 0;
    }
    return count;
}

std::size_t Decommutator::gather(const Frame& frame, const SlotMap::Minor& minor) {
    __extension__ unsigned __int128 held = 0;
    unsigned held_bits = 0;
    std::uint32_t count = 0;
    const auto mask = static_cast<std::uint32_t>(low_bits(unit_bits_));
    for (const Place place : minor.places) {
        if (!coding_.is_within(frame, place)) break;
        const auto [value, sound] = coding_.read(frame, place);
        if (held_bits == 0 && place.bits == unit_bits_ && sound) {
            units_[count++] = static_cast<std::uint32_t>(value);
            continue;
        }
        held = held << place.bits | value;
        held_bits += place.bits;
        for (std::uint32_t n = count; !sound && n <= count + (held_bits - 1) / unit_bits_; ++n) {
            if (failed_.empty() || failed_.back() < n) failed_.push_back(n);
        }
        for (; held_bits >= unit_bits_; held_bits -= unit_bits_)
            units_[count++] = static_cast<std::uint32_t>(held >> (held_bits - unit_bits_)) & mask;
    }
    if (!failed_.empty() && failed_.back() == count) failed_.pop_back();
    return count;
}

}  // namespace rebus::pcm
