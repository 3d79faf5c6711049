#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "base/time.h"

namespace rebus::mil1553 {

inline constexpr Ticks word_time = 20us;

// The standard measures gaps from mid-parity to mid-sync, which is this much more than the idle time on the wire.
inline constexpr Ticks gap_measurement_offset = 2us;
// The shortest gap before a command or a status word (1553B 4.3.3.7 and 4.3.3.8).
inline constexpr Ticks min_gap = 4us;
// How long a bus controller waits for a status word (1553B 4.3.3.9).
inline constexpr Ticks response_timeout = 14us;

// 1553A has no broadcast, and only subaddress 0 is a mode command, never with a data word.
enum class Revision : std::uint8_t { B, A };

inline constexpr unsigned broadcast_address = 31;

// A command word. From its top bit: terminal address (5 bits), transmit (1), subaddress (5), word count or mode code
// (5).
struct Command {
    std::uint16_t word = 0;
    Revision revision = Revision::B;

    [[nodiscard]] static constexpr Command make(unsigned rt, bool transmit, unsigned subaddress, unsigned count) {
        return {static_cast<std::uint16_t>(rt << 11 | (transmit ? 0x400U : 0U) | subaddress << 5 | (count & 31))};
    }

    [[nodiscard]] constexpr unsigned rt() const { return word >> 11U; }
    [[nodiscard]] constexpr bool transmit() const { return (word & 0x400) != 0; }
    [[nodiscard]] constexpr unsigned subaddress() const { return word >> 5U & 31U; }
    [[nodiscard]] constexpr unsigned mode_code() const { return word & 31U; }
    [[nodiscard]] constexpr bool broadcast() const { return revision == Revision::B && rt() == broadcast_address; }
    [[nodiscard]] constexpr bool mode() const {
        return subaddress() == 0 || (revision == Revision::B && subaddress() == 31);
    }
    // A field of 0 means 32.
    [[nodiscard]] constexpr unsigned word_count() const { return (word - 1U) % 32 + 1; }
    [[nodiscard]] constexpr unsigned data_words() const {
        if (!mode()) return word_count();
        constexpr unsigned first_mode_code_with_data = 16;
        return revision == Revision::B && mode_code() >= first_mode_code_with_data ? 1 : 0;
    }
};

// A status word has the terminal address in its top five bits, and flags in the rest.
namespace status {

inline constexpr std::uint16_t any_flag = 0x07FF;
inline constexpr std::uint16_t message_error = 0x0400;
inline constexpr std::uint16_t busy = 0x0008;
inline constexpr std::uint16_t subsystem_flag = 0x0004;

[[nodiscard]] constexpr std::uint16_t of_terminal(unsigned rt) { return static_cast<std::uint16_t>(rt << 11); }
[[nodiscard]] constexpr unsigned rt(std::uint16_t word) { return word >> 11U; }

// A terminal that reports a message error, or that is busy, may leave its data words out.
[[nodiscard]] constexpr bool declines(std::uint16_t word) { return (word & (message_error | busy)) != 0; }

struct Flag {
    std::uint16_t mask;
    std::string_view name;
};

inline constexpr std::array<Flag, 9> flags{{{message_error, "message-error"},
                                            {0x0200, "instrumentation"},
                                            {0x0100, "service-request"},
                                            {0x00E0, "reserved"},
                                            {0x0010, "broadcast-received"},
                                            {busy, "busy"},
                                            {subsystem_flag, "subsystem-flag"},
                                            {0x0002, "bus-control-accepted"},
                                            {0x0001, "terminal-flag"}}};

}  // namespace status

[[nodiscard]] std::string_view mode_name(Command command);

}  // namespace rebus::mil1553
