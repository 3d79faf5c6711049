#include "telemetry/pcm/counter_field.h"

#include "base/bits.h"

namespace rebus::pcm {

CounterField::CounterField(const FrameFormat& format)
    : counter_(format.counter.value()), minor_frames_(format.minor_frames) {
    const unsigned rest = format.bits_of(counter_.word) + 1 - counter_.first_bit;
    bits_ = counter_.bits == 0 ? rest : counter_.bits;
    shift_ = rest - bits_;
}

std::uint64_t CounterField::word_for(unsigned minor) const {
    const std::uint64_t count =
        (counter_.counts_down ? counter_.start - minor : counter_.start + minor) & low_bits(bits_);
    return (counter_.reversed ? reversed(count, bits_) : count) << shift_;
}

std::optional<unsigned> CounterField::minor_in(std::uint64_t word) const {
    std::uint64_t count = word >> shift_ & low_bits(bits_);
    if (counter_.reversed) count = reversed(count, bits_);
    const std::uint64_t minor =
        (counter_.counts_down ? counter_.start - count : count - counter_.start) & low_bits(bits_);
    return minor < minor_frames_ ? std::optional(static_cast<unsigned>(minor)) : std::nullopt;
}

}  // namespace rebus::pcm
