#include "bus/mil1553/waveform.h"

#include "base/bits.h"

namespace rebus::mil1553 {

std::uint64_t manchester(Sync sync, std::uint16_t value, bool has_bad_parity) {
    // The malformed syncs start as good ones do, so that a receiver wakes up, and cannot pass for
    // a good one half a bit early or late, whatever the bits around them.
    constexpr std::array<std::uint64_t, 4> syncs{0b000111, 0b111000, 0b000110, 0b111001};
    std::uint64_t levels = syncs[static_cast<std::size_t>(sync)];
    const std::uint32_t parity = has_odd_parity(value) == has_bad_parity ? 1U : 0U;
    const std::uint32_t bits = std::uint32_t{value} << 1U | parity;
    constexpr std::uint64_t high_then_low = 0b10;
    constexpr std::uint64_t low_then_high = 0b01;
    for (int n = 16; n >= 0; --n) {
        const bool is_one = (bits >> n & 1) != 0;
        levels = levels << 2 | (is_one ? high_then_low : low_then_high);
    }
    return levels;
}

bool has_unplaced_fault(const MessageView& message) {
    const Message& head = message.head();
    return head.has(error::invalid_word | error::sync) && message.count(Role::Faulty) == 0 &&
           head.bad_parity_word == 0 && head.bad_sync_word == 0;
}

}  // namespace rebus::mil1553
