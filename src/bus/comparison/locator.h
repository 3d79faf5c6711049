#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

#include "base/time.h"
#include "bus/comparison/entry.h"

namespace rebus::comparison {

// What makes the first input's running time into the second's, where they begin to overlap.
struct Placement {
    Ticks offset{};
    bool is_assumed = false;  // Nothing in the traffic shows it, so they are taken to start together.
};

// Finds where two streams overlap, however far into either that is. Each one's opening is looked for all through the
// other: messages that are rare in the opening vote for the offset at which they turn up.
class Locator {
public:
    static constexpr std::size_t opening_size = 4096;

    // Each input's entries, in order. Until `has_opening` for both, give neither more than a few blocks.
    void push(std::size_t input, const Entry& entry);
    void end(std::size_t input);

    [[nodiscard]] bool has_opening(std::size_t input) const { return inputs_[input].has_opening; }
    // Whether more of this input could change the result.
    [[nodiscard]] bool wants_more(std::size_t input) const;
    [[nodiscard]] Placement placement() const;

private:
    struct Sighting {
        Ticks time;
        std::uint64_t print;
    };

    struct Command {
        Ticks time;
        std::uint32_t bus_and_word;
    };

    struct Tally {
        std::size_t votes = 0;
        Ticks offset{};
    };

    struct Input {
        std::vector<Sighting> early;    // They wait for the other's opening.
        std::vector<Command> commands;  // Of its opening.
        bool has_opening = false;
        bool has_ended = false;
        std::optional<Ticks> start;
        Ticks latest{};
        Ticks opening_end{};
        std::unordered_map<std::uint64_t, std::vector<Ticks>> rare;  // The times of each, in its opening.
        std::size_t voters = 0;
        // For its opening's place in the other input, by the millisecond of the other's time less its own.
        std::map<std::int64_t, Tally> tallies;
        Tally best;

        [[nodiscard]] bool is_found() const;
    };

    void close_opening(std::size_t input);
    // Of the voters in an input's opening that the other input covers, at the best place.
    [[nodiscard]] double share_found(std::size_t input) const;
    // Whether the two openings have the same commands at the same times.
    [[nodiscard]] bool schedules_agree(Ticks offset) const;
    static void vote(const Sighting& sighting, Input& opening);

    std::array<Input, 2> inputs_;
};

}  // namespace rebus::comparison
