#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "bus/parameters/measurement.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/delivery.h"
#include "station/output/output.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

// For a command, or the console, that takes the messages itself. Neither part may wait.
struct Watcher {
    // Is called once the profile is resolved. A live input's capture then has its final name.
    std::function<std::unique_ptr<output::Output>(const input::InputSpec&, const input::ResolvedProfile&)> make_output;
    parameters::SampleSink* samples = nullptr;
};

// Delivers an input's messages, to its end or until `stop` is set. If it fails before any output was touched, it throws
// Failure or UsageError. A later failure is in the result, and the other outputs are left valid.
[[nodiscard]] report::RunResult run_input(const input::InputSpec& input, const output::Processing& processing,
                                          const output::OutputSpec& output, Observer& observer,
                                          const std::atomic<bool>& stop, const Watcher& watcher = {});

// For --record, where there are no bits.
[[nodiscard]] std::string why_nothing_to_record(const output::OutputSpec& output, const std::string& input_name);

}  // namespace rebus::commands
