#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "base/diagnostic.h"
#include "bus/comparison/result.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"

namespace rebus::report {

// What `compare` returns.
struct Comparison {
    struct Input {
        std::string name;
        std::uint64_t messages = 0;  // After the selection, but for its times.
        std::uint64_t dating_left_out = 0;
        bool tells_dating_by_address = false;
    };

    comparison::Result result;
    std::array<Input, 2> inputs;
    // The first's only bus and the second's, which was compared with it.
    std::optional<std::pair<mil1553::BusNumber, mil1553::BusNumber>> swapped_buses;
    bool is_placed_by_order = false;
    bool only_overlap = false;
    bool has_shown_figures = false;  // On standard output.
    Diagnostics diagnostics;
};

// Those of the comparison itself, and not of an input. It is a failure if nothing could be compared.
[[nodiscard]] Diagnostics diagnose(const Comparison& outcome);

// The figures and the verdict.
[[nodiscard]] std::string comparison_summary(const Comparison& outcome);
// What follows the `shown` differences: a count for each command, and the summary.
[[nodiscard]] std::string comparison_text(const Comparison& outcome, std::uint64_t shown,
                                          const parameters::Dictionary& dictionary);
[[nodiscard]] std::string comparison_json(const Comparison& outcome);

}  // namespace rebus::report
