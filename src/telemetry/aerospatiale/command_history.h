#pragma once

#include <bitset>
#include <cstdint>
#include <map>

#include "bus/mil1553/message.h"

namespace rebus::aerospatiale {

// How often a command has met the same fault before.
struct Precedent {
    unsigned in_a_row = 0;  // Each time that it was given, and in the same word.
    unsigned lately = 0;    // Now and then perhaps, but with next to no damage on the link in between.
};

// How each command has fared. A bus repeats itself and noise does not, so this is evidence of whose a fault is.
class CommandHistory {
public:
    void note_sound(std::uint16_t command) {
        completed_[command] = true;
        failing_[command] = false;
    }
    // `signs` counts the signs of damage on the link so far.
    Precedent note_fault(const mil1553::Message& message, mil1553::Errors errors, std::uint64_t signs);

    [[nodiscard]] bool has_completed(std::uint16_t command) const { return completed_[command]; }
    [[nodiscard]] bool failed_last_time(std::uint16_t command) const { return failing_[command]; }

private:
    static constexpr std::size_t commands = 1 << 16;

    struct Failure {
        mil1553::Errors errors = 0;
        std::uint8_t size = 0;
        std::uint64_t faulty_places = 0;
        std::uint64_t signs = 0;
        Precedent before;
    };

    std::bitset<commands> completed_;
    std::bitset<commands> failing_;
    std::map<std::uint16_t, Failure> latest_;
};

}  // namespace rebus::aerospatiale
