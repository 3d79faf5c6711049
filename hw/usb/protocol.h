#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/bytes.h"
#include "bus/mil1553/waveform.h"

// The byte stream between host and gateware. docs/transmitter.md describes it.
namespace rebus::usb {

// The latest. Each earlier one is driven too.
inline constexpr unsigned protocol_version = 2;
inline constexpr unsigned first_version_with_bad_parity = 2;

enum class BlockKind : std::uint8_t { Identify = 'I', Arm = 'A', Play = 'P' };

using Record = std::uint32_t;

inline constexpr Record arming_key = 0x31353533;  // "1553"
inline constexpr std::size_t max_block_records = 1022;

// Opens a burst: the words after it follow one another without a gap.
[[nodiscard]] constexpr Record start_record(Ticks device_time, mil1553::Side side) {
    constexpr Record start_flag = 1U << 25;
    constexpr Record time_mask = 0xFFFFFF;
    return start_flag | static_cast<Record>(side) << 24 | (static_cast<Record>(device_time.count()) & time_mask);
}

[[nodiscard]] constexpr Record word_record(mil1553::Sync sync, std::uint16_t value) {
    return static_cast<Record>(sync) << 16 | value;
}

// A flag on a message's last word record.
inline constexpr Record ends_message = 1U << 18;
// A flag on any word record.
inline constexpr Record bad_parity = 1U << 19;

// CRC-16/CCITT-FALSE.
[[nodiscard]] std::uint16_t crc(Bytes bytes);

void append_block(BlockKind kind, std::uint8_t sequence, std::span<const Record> records,
                  std::vector<std::uint8_t>& out);

// What the device says of itself. The counts start at arming, and all wrap.
struct Report {
    unsigned version = 0;
    bool armed = false;
    bool idle = false;     // It has nothing to send.
    bool quiet = false;    // Nobody else has transmitted for long enough to arm.
    bool heard = false;    // Somebody else has transmitted since the last report.
    bool tripped = false;  // The fail-safe has cut off a transmission.
    std::uint32_t time = 0;
    std::uint16_t words = 0;
    std::uint16_t late_messages = 0;
    std::uint16_t lost_blocks = 0;
    std::uint16_t queue_level = 0;
};

// Takes the first valid report out of `received`, with whatever came before it.
[[nodiscard]] std::optional<Report> take_report(std::vector<std::uint8_t>& received);

}  // namespace rebus::usb
