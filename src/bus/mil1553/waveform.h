#pragma once

#include <cstdint>

#include "bus/mil1553/message.h"

namespace rebus::mil1553 {

enum class Sync : std::uint8_t { Data, Command, BadData, BadCommand };

// A word as it goes on the wire.
struct WireWord {
    Ticks start;
    Sync sync;
    std::uint16_t value;
    bool has_bad_parity = false;
};

// The same kind of sync, malformed.
[[nodiscard]] constexpr Sync malformed(Sync sync) {
    return sync == Sync::Data || sync == Sync::BadData ? Sync::BadData : Sync::BadCommand;
}

inline constexpr int half_bits_per_word = 40;
inline constexpr Ticks half_bit = word_time / half_bits_per_word;

// The word's 40 half-bit levels, the first in bit 39; 1 is positive.
[[nodiscard]] std::uint64_t manchester(Sync sync, std::uint16_t value, bool has_bad_parity = false);

// Whether the message has a faulty word that its roles do not show. The last word stands for it.
[[nodiscard]] bool has_unplaced_fault(const MessageView& message);

// Calls visit(WireWord) for each word that is sent. Faults get a malformed sync, so that they stay visible.
template <class Visit>
void for_each_wire_word(const MessageView& message, Visit visit) {
    const bool flag_first = message.head().has(error::in_transit);
    const bool flag_last = has_unplaced_fault(message);
    message.for_each_word([&](std::size_t n, Word word, Ticks start) {
        const bool bad = word.role == Role::Faulty || (flag_first && n == 0) ||
                         (flag_last && n + 1 == message.size()) || n + 1 == message.head().bad_sync_word;
        const bool data = word.role == Role::Data || (word.role == Role::Faulty && n > 0);
        const Sync sync = data ? Sync::Data : Sync::Command;
        visit(WireWord{start, bad ? malformed(sync) : sync, word.value, n + 1 == message.head().bad_parity_word});
    });
}

}  // namespace rebus::mil1553
