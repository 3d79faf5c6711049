#pragma once

#include <cstdint>
#include <span>

#include "base/time.h"
#include "bus/comparison/settings.h"
#include "bus/mil1553/message.h"

namespace rebus::comparison {

// A message that waits for its partner.
struct Entry {
    Entry(const mil1553::MessageView& message, Ticks running_time, std::span<const IgnoredWords> ignored);

    // Damage in transit may have touched it, so it proves nothing.
    [[nodiscard]] bool is_doubtful() const { return head.has(mil1553::error::in_transit); }
    [[nodiscard]] bool has_faulty_word() const { return head.has(mil1553::error::invalid_word | mil1553::error::sync); }
    [[nodiscard]] bool equals(const Entry& other) const {
        return print == other.print && !is_doubtful() && !other.is_doubtful();
    }
    // Whether the two could be one message, changed or damaged.
    [[nodiscard]] bool may_be(const Entry& other) const {
        return head.words[0] == other.head.words[0] || is_doubtful() || other.is_doubtful();
    }

    Ticks time;
    std::uint64_t print = 0;  // A hash of all that is compared.
    std::uint64_t print_with_ignored = 0;
    std::uint64_t ignored_places = 0;  // Bit 0 is the first word.
    std::size_t size;
    mil1553::Message head;  // Of a longer message, the first piece.
};

// An input's times, moved on wherever its clock steps back, so that they keep rising.
class RunningClock {
public:
    // Takes the input's timestamps, in order.
    [[nodiscard]] Ticks follow(Timestamp timestamp);

private:
    Timestamp latest_ = earliest_timestamp;
    Ticks shift_{};
};

}  // namespace rebus::comparison
