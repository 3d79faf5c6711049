#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "telemetry/wire/settings.h"

namespace rebus::wire {

// What the declarations of a value change dump say (IEEE 1364, clause 18). Each call throws Failure or UsageError.
class VcdHeading {
public:
    static constexpr std::size_t most_variables = 100'000;

    // Takes one section, from its keyword to its $end.
    void take(std::string_view keyword, std::span<const std::string> words);

    [[nodiscard]] double ticks_per_step() const;
    // If rebus wrote the file.
    [[nodiscard]] std::optional<Ticks> time_zero() const { return time_zero_; }
    // The identifier code of each of `usual_names`. It is empty for a wire that the file lacks.
    [[nodiscard]] std::array<std::string, usual_names.size()> codes(const Settings& settings) const;

private:
    struct Variable {
        std::string code;
        std::string name;
        std::string path;  // With its scopes, as "top.bus.a_p".
    };

    void take_timescale(std::span<const std::string> words);
    void take_variable(std::span<const std::string> words);
    [[nodiscard]] std::string code_of(std::string_view name, std::string_view key) const;
    [[nodiscard]] std::string listed_wires() const;

    std::optional<double> ticks_per_step_;
    std::optional<Ticks> time_zero_;
    std::vector<std::string> scopes_;
    std::vector<Variable> variables_;  // Of one bit.
};

// The gap that a comment in one of our own files tells of.
[[nodiscard]] std::optional<mil1553::Gap> gap_in_comment(std::span<const std::string> words);

// Whether a text that opens so is a value change dump.
[[nodiscard]] bool looks_like_vcd(std::string_view opening);

}  // namespace rebus::wire
