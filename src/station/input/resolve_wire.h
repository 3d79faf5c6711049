#pragma once

#include <deque>
#include <optional>

#include "base/diagnostic.h"
#include "setup/detect/findings.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_input.h"
#include "station/input/sample_files.h"
#include "station/io/excerpt.h"
#include "station/io/input.h"
#include "station/io/samples.h"

// Inputs that show the bus itself, and no telemetry. Each call throws Failure or UsageError.
namespace rebus::input {

// For a value change dump.
[[nodiscard]] ResolvedInput resolve_logic_levels(const InputSpec& spec);

// Files of samples from an oscilloscope.
class VoltageFiles {
public:
    // It refers to the inputs.
    VoltageFiles(std::deque<io::Input>& inputs, const InputSpec& spec, const detect::Findings& findings);

    [[nodiscard]] const ResolvedInput& resolved() const { return resolved_; }
    [[nodiscard]] io::Reader& reader() { return excerpt_ ? static_cast<io::Reader&>(*excerpt_) : samples_; }
    [[nodiscard]] Diagnostics damage() const { return files_.damage(); }

private:
    ResolvedInput resolved_;
    SampleFiles files_;
    io::Samples samples_;
    std::optional<io::Excerpt> excerpt_;
};

}  // namespace rebus::input
