#include "telemetry/pcm/decommutator.h"

#include <algorithm>
#include <utility>

#include "telemetry/pcm/unpack.h"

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
        if (frame.stamp.interruption) skipped_interruption_ = frame.stamp.interruption;
        return;
    }
    const unsigned minor_number = frame.stamp.minor.value_or(0);
    const SlotMap::Minor& minor = slots_->in(minor_number);
    failed_.clear();
    erased_.clear();
    disputed_.clear();
    const std::size_t count = minor.runs.empty() ? gather(frame, minor) : unpack(frame, minor);
    if (!frame.suspect_spans.empty()) list_suspect_units(frame, std::span(minor.offsets).first(count));
    if (!frame.disputed.empty()) list_disputed_units(frame, minor_number, count);
    WordFrame out{.stamp = frame.stamp,
                  .words = std::span(units_).first(count),
                  .offsets = minor.offsets,
                  .bits = frame_bits_,
                  .failed = failed_,
                  .erased = erased_,
                  .confidence = {frame.confidence, slots_.get(), minor_number, frame.inverted},
                  .disputed = disputed_};
    out.stamp.follows_gap |= std::exchange(skipped_, false);
    if (skipped_interruption_) out.stamp.interruption = std::exchange(skipped_interruption_, std::nullopt);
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
            part_bits += more;
            if (part_bits < unit_bits_) continue;
            units_[count++] = static_cast<std::uint32_t>(part);
        }
        const unsigned full_units = bits / unit_bits_;
        const auto unpack_units = unit_bits_ == 24 ? unpack_24 : unpack_8;
        unpack_units(frame.bytes, frame.first_bit + offset, frame.inverted, full_units, &units_[count]);
        count += full_units;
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
        if (!sound) {
            const std::uint32_t last_unit_touched = count + (held_bits - 1) / unit_bits_;
            for (std::uint32_t n = count; n <= last_unit_touched; ++n) {
                if (failed_.empty() || failed_.back() < n) failed_.push_back(n);
            }
        }
        for (; held_bits >= unit_bits_; held_bits -= unit_bits_)
            units_[count++] = static_cast<std::uint32_t>(held >> (held_bits - unit_bits_)) & mask;
    }
    // The bits left over make no unit.
    if (!failed_.empty() && failed_.back() == count) failed_.pop_back();
    return count;
}

// A unit is taken to reach as far as the next, since it may be split among slots.
void Decommutator::list_suspect_units(const Frame& frame, std::span<const std::uint32_t> offsets) {
    const std::uint64_t start = frame.stamp.position;
    for (const SuspectSpan& suspect : frame.suspect_spans) {
        auto unit = std::ranges::upper_bound(offsets, std::max(suspect.begin, start) - start);
        if (unit != offsets.begin()) --unit;
        for (; unit != offsets.end() && start + *unit < suspect.end; ++unit) {
            failed_.push_back(static_cast<std::uint32_t>(unit - offsets.begin()));
            if (suspect.erased) erased_.push_back(failed_.back());
        }
    }
    for (std::vector<std::uint32_t>* units : {&failed_, &erased_}) {
        std::ranges::sort(*units);
        units->erase(std::unique(units->begin(), units->end()), units->end());
    }
}

void Decommutator::list_disputed_units(const Frame& frame, unsigned minor, std::size_t count) {
    for (const std::uint32_t offset : frame.disputed) {
        const auto bit = slots_->unit_bit_at(minor, offset);
        if (bit && bit->unit < count) disputed_.push_back(bit->unit);
    }
    // A slot that is sent lowest bit first gives its units backwards.
    std::ranges::sort(disputed_);
    disputed_.erase(std::unique(disputed_.begin(), disputed_.end()), disputed_.end());
}

}  // namespace rebus::pcm
