#include "telemetry/pcm/word_confidence.h"

#include <algorithm>
#include <cassert>

#include "telemetry/pcm/slot_map.h"

namespace rebus::pcm {

WordConfidence::Bits WordConfidence::of_word(std::size_t word) const {
    Bits bits{};
    if (empty()) return bits;
    const SlotMap::Minor& layout = slots->in(minor);
    assert(word < layout.offsets.size() && slots->unit_bits() <= longest_word);

    // The word starts in the last slot that starts no later than it does, and may go on in the slots after that.
    const std::uint32_t start = layout.offsets[word];
    auto slot = std::prev(std::ranges::upper_bound(layout.places, start, {}, &Place::offset));
    unsigned bit_in_slot = start - slot->offset;
    for (unsigned bit = slots->unit_bits(); bit-- > 0; ++bit_in_slot) {
        if (bit_in_slot == slot->bits) {
            ++slot;
            bit_in_slot = 0;
        }
        const std::int16_t received = frame_bits[slots->offset_of_bit(*slot, bit_in_slot)];
        bits[bit] = static_cast<std::int16_t>(inverted ? -received : received);
    }
    return bits;
}

}  // namespace rebus::pcm
