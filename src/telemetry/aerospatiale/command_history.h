#pragma once

#include <bitset>
#include <cstdint>
#include <map>

#include "bus/mil1553/message.h"

namespace rebus::aerospatiale {

// How often a command has met the same fault before.
struct Recurrence {
    unsigned in_a_row = 0;  // Every time that it was sent, and at the same word of its message.
    unsigned lately = 0;    // Not always in a row, but with almost no damage on the link in between.
};

// Records how each command's transfers have ended. A bus repeats itself and noise does not, so a fault that recurs is
// the vehicle's.
class CommandHistory {
public:
    void note_success(std::uint16_t command) {
        completed_[command] = true;
        failing_[command] = false;
    }
    // `damage_signs` counts the signs of damage on the link so far.
    Recurrence note_fault(const mil1553::Message& message, mil1553::Errors errors, std::uint64_t damage_signs);

    [[nodiscard]] bool has_completed(std::uint16_t command) const { return completed_[command]; }
    [[nodiscard]] bool failed_last_time(std::uint16_t command) const { return failing_[command]; }

private:
    static constexpr std::size_t commands = 1 << 16;

    struct Failure {
        mil1553::Errors errors = 0;
        std::uint8_t size = 0;
        std::uint64_t faulty_places = 0;
        std::uint64_t damage_signs = 0;
        Recurrence before;
    };

    std::bitset<commands> completed_;
    std::bitset<commands> failing_;
    std::map<std::uint16_t, Failure> latest_;
};

}  // namespace rebus::aerospatiale
