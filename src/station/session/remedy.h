#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "setup/profile/value.h"
#include "station/input/input_spec.h"

namespace rebus::session {

// A change to how the input is opened, which a notice suggests.
struct Remedy {
    enum class Kind : std::uint8_t {
        SetKeys,
        UseChannel,  // With none: the recording's buses.
        DropProfile,
        AskForKey,  // Only the user knows the value.
    };

    // Not for AskForKey. Throws UsageError.
    [[nodiscard]] input::InputSpec applied_to(input::InputSpec input) const;

    Kind kind = Kind::SetKeys;
    std::string label;
    std::vector<profile::Value> values;
    std::optional<std::uint16_t> channel;
};

struct Advice {
    std::string text;
    std::vector<Remedy> remedies;
};

// Says a diagnostic in the window's terms. The options that it suggests become remedies: only they hold the values, and
// most failures share one code.
[[nodiscard]] Advice advice_for(std::string_view diagnostic);

}  // namespace rebus::session
