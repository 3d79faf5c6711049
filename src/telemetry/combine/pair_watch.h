#pragma once

#include <array>
#include <optional>

#include "telemetry/combine/counts.h"
#include "telemetry/combine/likeness.h"

namespace rebus::combine {

// Whether both have a confidence, and its own is the higher.
[[nodiscard]] bool is_stronger(const Copy& copy, const Copy& other);

// Watches each pair of inputs for being the same copy, and for being of different streams.
class PairWatch {
public:
    void watch(const WordMap& map, const Settings& settings, Copies copies);
    void finish();

    // Whether they now show the same errors, so that one adds nothing to the other.
    [[nodiscard]] bool are_same(std::size_t first, std::size_t second) const { return pairs_[second][first].same; }
    // An earlier input that was the same for most of the frames that they shared.
    [[nodiscard]] std::optional<std::size_t> same_as(std::size_t input) const;
    [[nodiscard]] const std::optional<Conflict>& conflict() const { return conflict_; }

private:
    struct Pair {
        std::uint64_t frames = 0;
        std::uint64_t same_frames = 0;
        bool same = false;
        // Rises with the errors or weak bits that both have, and falls with those that only one has.
        int sameness = 0;
        // Of a stretch of frames that begins with a doubtful one.
        Likeness likeness;
        unsigned stretch_frames = 0;
        unsigned doubtful_frames = 0;
    };

    void watch_likeness(const WordMap& map, const Copy& a, const Copy& b, bool identical);
    void end_stretch(std::size_t first, std::size_t second);

    std::array<std::array<Pair, most_inputs>, most_inputs> pairs_{};  // By the later input, then the earlier.
    std::optional<Conflict> conflict_;
};

}  // namespace rebus::combine
