#pragma once

#include <cstdint>
#include <vector>

#include "bus/mil1553/message.h"
#include "usb/protocol.h"

namespace rebus::usb {

struct PackerCounts {
    std::uint64_t messages = 0;
    std::uint64_t words = 0;
    std::uint64_t bursts_broken = 0;
    std::uint64_t messages_moved = 0;  // Behind a broken burst.
};

// Packs messages into blocks, never one across two. A burst longer than any legal one gets a gap,
// since the transmitter's fail-safe would otherwise cut it off.
class Packer {
public:
    static constexpr std::size_t longest_burst = 33;  // A command or status word and 32 data words.

    // A word that an injected fault adds must not bring a gap with it. These last 760 us, and the fail-safe allows 800.
    static constexpr std::size_t longest_injected_burst = 38;

    // Without it, a word that is to have bad parity gets a malformed sync, so that it still shows as faulty.
    void allow_bad_parity(bool is_allowed) { allows_bad_parity_ = is_allowed; }
    // `start` is on the device's clock. Appends any block that this fills.
    void add(const mil1553::MessageView& message, Ticks start, std::vector<std::uint8_t>& out);
    void flush(std::vector<std::uint8_t>& out);

    // When the last word ends, on the device's clock.
    [[nodiscard]] Ticks end() const { return end_; }
    [[nodiscard]] const PackerCounts& counts() const { return counts_; }

private:
    [[nodiscard]] Record record_of(const mil1553::WireWord& word) const;

    bool allows_bad_parity_ = false;
    std::vector<Record> records_;
    std::uint8_t sequence_ = 0;  // The arming block's is 0.
    Ticks end_{};
    PackerCounts counts_;
};

}  // namespace rebus::usb
