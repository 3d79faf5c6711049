#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::unite {

// Stands for a message's words. The first word is in its top bits, so that prints sort by command.
using Print = std::uint64_t;
inline constexpr unsigned print_hash_bits = 48;
[[nodiscard]] constexpr std::uint16_t command_in(Print print) {
    return static_cast<std::uint16_t>(print >> print_hash_bits);
}

// One input's copy of a message.
struct Copy {
    explicit Copy(const mil1553::MessageView& message);

    [[nodiscard]] std::vector<std::uint16_t> words() const;

    Print print;
    mil1553::Message head;
    std::vector<mil1553::Message> rest;  // The further pieces of a long one.
};

// A bit for each input.
using InputSet = std::uint8_t;
[[nodiscard]] constexpr InputSet just(std::size_t input) { return static_cast<InputSet>(1U << input); }

// A sound copy, and how far it can be believed.
struct Witness {
    const Copy* copy;
    std::size_t input;
    std::size_t voter;  // Inputs that are the same data share one.
    bool may_be_cut;    // It is the last that its input has of this bus.
    bool knows_sides;   // Its input has shown side B.
};

struct Verdict {
    enum class Kind : std::uint8_t { Agreed, Voted, Disputed };

    Kind kind = Kind::Agreed;
    const Copy* chosen = nullptr;
    InputSet agreeing = 0;
};

[[nodiscard]] std::size_t count_differing_words(const Copy& a, const Copy& b);

// Appends the one message that these copies stand for, with the detail of all that agree. Ties go to the earlier
// witness.
Verdict settle(std::span<const Witness> witnesses, std::vector<mil1553::Message>& out);

}  // namespace rebus::unite
