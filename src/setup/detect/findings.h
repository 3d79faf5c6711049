#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "setup/profile/value.h"

namespace rebus::detect {

// A value for a key that the profile left out.
struct Fact {
    std::string key;
    std::string value;  // As --set takes it.
    bool found = true;  // False if it is only assumed.
    std::string reason;

    [[nodiscard]] profile::Value as_value() const;
};

// What detection has learnt of a stream.
struct Findings {
    std::vector<Fact> facts;
    Diagnostics warnings;               // Where two readings fit, or the stream contradicts the label table.
    std::vector<std::string> channels;  // What each channel of a tape holds.
    bool locked = false;                // Frames were found.
    bool carries_bus = false;
    bool has_traffic = false;    // The bus is not idle.
    bool unreadable = false;     // The frames seem to carry a bus, but no reading fits. bus.encoding's reason says why.
    bool is_conclusive = false;  // More of the same input would change nothing.
    bool inverted = false;
    unsigned frame_bits = 0;
    unsigned pattern = 0;            // The degree of a PN test pattern, where there are no frames.
    std::optional<double> bit_rate;  // By the stream's time words.

    void found(std::string key, std::string value, std::string reason) {
        facts.push_back({std::move(key), std::move(value), true, std::move(reason)});
    }
    void assume(std::string key, std::string value, std::string reason) {
        facts.push_back({std::move(key), std::move(value), false, std::move(reason)});
    }
    // Records that the frames seem to carry a bus which cannot be read.
    void refuse(std::string reason) {
        unreadable = true;
        assume("bus.encoding", "none", std::move(reason));
    }
    [[nodiscard]] const Fact* fact(std::string_view key) const;

    // The given values, and then these.
    [[nodiscard]] std::vector<profile::Value> added_to(std::span<const profile::Value> given) const;
    // The facts that were found and not assumed, as "pcm.words=128 bus.time=bcd".
    [[nodiscard]] std::string line() const;
    // As a profile, with a comment on each.
    [[nodiscard]] std::string toml() const;
};

}  // namespace rebus::detect
