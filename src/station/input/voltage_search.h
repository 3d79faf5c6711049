#pragma once

#include <deque>
#include <optional>

#include "base/time.h"
#include "setup/detect/findings.h"
#include "station/input/input_spec.h"
#include "station/input/sample_files.h"
#include "station/io/input.h"

namespace rebus::input {

// Tells whether files are samples of a bus's own voltage. A long look takes longer than decoding seconds of
// telemetry, so where it can wait, it is left until none has been found.
// A look gives the keys that are needed to read the files so. Each call throws Failure or UsageError.
class VoltageSearch {
public:
    // It refers to both.
    VoltageSearch(std::deque<io::Input>& inputs, const InputSpec& spec);

    // Before telemetry is looked for.
    [[nodiscard]] std::optional<detect::Findings> first_look();
    // When none has been found. It repeats nothing that the first look did.
    [[nodiscard]] std::optional<detect::Findings> second_look();

private:
    [[nodiscard]] std::optional<detect::Findings> look_long();
    [[nodiscard]] std::optional<detect::Findings> look_at_samples(Ticks longest);

    std::deque<io::Input>& inputs_;
    const InputSpec& spec_;
    bool holds_samples_;
    bool lacks_rate_;
    bool is_file_;
    bool has_looked_long_ = false;
    std::optional<SampleFiles> files_;
};

// Whether so many samples a second are too few to show a bus.
[[nodiscard]] bool is_too_slow_for_bus(double sample_rate);

}  // namespace rebus::input
