#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "bus/analysis/command_statistics.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/profile.h"

namespace rebus::charts {

// What one chart is of. It outlasts the input that it was chosen from.
struct Choice {
    struct Named {
        std::string name;  // In the dictionary.
        friend bool operator==(const Named&, const Named&) = default;
    };
    struct BusWord {
        analysis::CommandKey command;
        unsigned word = 1;  // From 1.
        friend bool operator==(const BusWord&, const BusWord&) = default;
    };
    struct PcmWord {
        unsigned word = 1;  // Word 1 follows the sync.
        friend bool operator==(const PcmWord&, const PcmWord&) = default;
    };
    using Source = std::variant<Named, BusWord, PcmWord>;

    Source source;
    bool other_sign = false;  // An unsigned number is read as signed, or a signed one as unsigned.

    // As "measurement altitude", "word 2 of 2826 on 1" or "other-sign pcm 7". `parse` gives nothing for other text.
    [[nodiscard]] std::string text() const;
    [[nodiscard]] static std::optional<Choice> parse(std::string_view text);

    [[nodiscard]] std::string name() const;
    // Nothing if the profile has no such measurement or word.
    [[nodiscard]] std::optional<parameters::Measurement> measurement_in(const profile::Profile& profile) const;

    friend bool operator==(const Choice&, const Choice&) = default;
};

// Whether its bits are a whole number that could as well be read with a sign as without.
[[nodiscard]] bool has_either_sign(const parameters::Measurement& measurement);

}  // namespace rebus::charts
