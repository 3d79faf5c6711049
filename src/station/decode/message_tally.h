#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>

#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::decode {

// What one format has made of a recording.
struct MessageTally {
    // A bus seldom has these, but words that are read in the wrong format do.
    static constexpr mil1553::Errors flaws = mil1553::error::link | mil1553::error::format | mil1553::error::word_count;

    std::uint64_t messages = 0;
    std::uint64_t sound = 0;  // Without flaws.
    std::uint64_t damaged = 0;
    std::uint64_t gaps = 0;
    std::uint16_t latest_flaws = 0;  // A bit for each of the latest messages and gaps.
    // These are of the messages without damage.
    bool has_tags = false;
    std::optional<Timestamp> first;
    Timestamp last = earliest_timestamp;
    std::uint16_t year_days = 0;

    void add(std::span<const mil1553::Message> more) {
        for (const mil1553::Message& message : more) {
            if (message.continues) continue;
            ++messages;
            const bool is_flawed = message.has(flaws);
            note(is_flawed);
            sound += is_flawed ? 0 : 1;
            if (message.has(mil1553::error::link)) {
                ++damaged;
                continue;
            }
            has_tags = has_tags || !message.estimated;
            if (!first || message.timestamp() < *first) first = message.timestamp();
            last = later_of(last, message.timestamp());
            year_days = message.year_days;
        }
    }
    void add_gap() {
        ++gaps;
        note(true);
    }

    [[nodiscard]] bool is_failing() const { return latest_flaws != 0 && std::popcount(latest_flaws) >= 6; }

private:
    void note(bool is_flawed) { latest_flaws = static_cast<std::uint16_t>(latest_flaws << 1 | (is_flawed ? 1 : 0)); }
};

}  // namespace rebus::decode
