#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <span>

#include "base/bits.h"
#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::aerospatiale {

// Each byte has a flag bit and seven bits of payload. A bus word is three bytes, flagged 1 0 1. A date is two bytes,
// flagged 1 1, after the last word of a message. A blank is one byte, flagged 0, sent when there is nothing else.
inline constexpr unsigned unit_bits = 8;
inline constexpr unsigned payload_bits = 7;
inline constexpr unsigned payload_mask = (1U << payload_bits) - 1;
inline constexpr std::size_t word_bytes = 3;
inline constexpr std::size_t date_bytes = 2;
inline constexpr std::size_t buffer_bytes = 8192;  // The encoder's.

// A date is a 14-bit count, which gives the time at which its message ended.
inline constexpr Ticks date_step = 20us;
inline constexpr Ticks date_period = 16384 * date_step;
// The encoder dates the first message that ends after each multiple of this.
inline constexpr Ticks date_interval = 640us;

// What a word's 21 payload bits hold: its data, its own parity bit, and the monitor's status bits A, B, C and D.
enum class Field : std::uint8_t { Data, Parity, GoodSync, CommandSync, FullLength, GoodManchester };
inline constexpr std::size_t field_count = 6;

struct Settings {
    bool flag_first = false;
    std::array<Field, field_count> order{Field::Data,        Field::Parity,     Field::GoodSync,
                                         Field::CommandSync, Field::FullLength, Field::GoodManchester};
    std::array<bool, field_count> inverted{};  // By Field.
    bool data_lsb_first = false;
    bool date_low_first = false;
    std::uint8_t blank = 0xAA;
    std::size_t threshold = 4096;  // The encoder dates nothing while it holds more bytes.
    Ticks quiet = 200us;           // Blanks this long after a word show that its message has stopped.
    mil1553::Revision revision = mil1553::Revision::B;
    ErrorSpread spread = ErrorSpread::One;
};

// A bus word as the encoder's bus monitor saw it.
struct MonitoredWord {
    std::uint16_t value = 0;
    bool command_sync = false;
    bool bad_parity = false;
    mil1553::Errors faults = 0;  // What the status bits say.

    friend bool operator==(const MonitoredWord&, const MonitoredWord&) = default;
};

// The number of blanks that `bytes` starts with.
[[nodiscard]] inline std::size_t leading_blanks(std::span<const std::uint8_t> bytes, std::uint8_t blank) {
    const std::uint64_t eight_blanks = blank * std::uint64_t{0x0101'0101'0101'0101};
    const std::uint8_t* const first = bytes.data();
    const std::size_t size = bytes.size();
    std::size_t count = 0;
    for (std::uint64_t eight = 0; count + sizeof eight <= size; count += sizeof eight) {
        std::memcpy(&eight, first + count, sizeof eight);
        if (eight != eight_blanks) break;
    }
    while (count < size && first[count] == blank) ++count;
    return count;
}

// Turns bytes into words and dates, and back, by the bit order that the settings give.
class Layout {
public:
    explicit Layout(const Settings& settings);

    [[nodiscard]] bool flag(std::uint8_t byte) const { return (byte & flag_mask_) != 0; }
    [[nodiscard]] std::uint8_t flag_mask() const { return flag_mask_; }
    [[nodiscard]] bool has_flags_of_word(const std::uint8_t* bytes) const {
        return flag(bytes[0]) && !flag(bytes[1]) && flag(bytes[2]);
    }

    [[nodiscard]] MonitoredWord word(const std::uint8_t* bytes) const;
    [[nodiscard]] std::uint16_t date(const std::uint8_t* bytes) const;
    [[nodiscard]] std::array<std::uint8_t, word_bytes> bytes_of(MonitoredWord word) const;
    [[nodiscard]] std::array<std::uint8_t, date_bytes> bytes_of_date(std::uint16_t count) const;

private:
    [[nodiscard]] unsigned payload(std::uint8_t byte) const { return (byte >> payload_shift_) & payload_mask; }
    [[nodiscard]] std::uint8_t byte(unsigned payload, bool flagged) const;
    [[nodiscard]] unsigned shift(Field field) const { return shifts_[static_cast<std::size_t>(field)]; }

    std::uint8_t flag_mask_;
    unsigned payload_shift_;
    std::array<unsigned, field_count> shifts_{};
    std::uint32_t inverted_ = 0;
    bool data_lsb_first_;
    bool date_low_first_;
};

}  // namespace rebus::aerospatiale
