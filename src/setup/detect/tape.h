#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "setup/detect/framing.h"
#include "setup/profile/value.h"

namespace rebus::detect {

// What one channel of a tape holds.
struct Channel {
    unsigned number = 1;
    bool silent = true;
    bool time_code = false;
    std::optional<double> level_rate;
    unsigned pattern = 0;
    std::optional<Framing> framing;

    [[nodiscard]] double bit_rate() const;
    // Whether its sync is certain. A time code also has a pattern that repeats, but not a known one.
    [[nodiscard]] bool has_certain_sync() const;
    [[nodiscard]] Diagnostic unread_warning() const;
    [[nodiscard]] std::string description() const;
};

// The samples run forwards, as the file has them. `sample_rate` is for a second of the tape as it was recorded.
[[nodiscard]] Channel examine_channel(unsigned number, std::span<const std::int16_t> samples, double sample_rate,
                                      std::span<const profile::Value> given);

// Finds whatever the given values leave out, from all of a tape's channels over the same span of time.
[[nodiscard]] Findings describe_tape(std::span<const Channel> channels, std::span<const profile::Value> given);

}  // namespace rebus::detect
