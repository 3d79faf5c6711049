#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "bus/replay/rule.h"
#include "station/io/destination.h"
#include "station/output/output.h"
#include "station/output/output_spec.h"

namespace rebus::output {

// Each throws Failure or UsageError. In a live run, every output gets a thread of its own.

// The files and the network outputs.
[[nodiscard]] std::vector<std::unique_ptr<Output>> open_each_writer(const OutputContext& context);

[[nodiscard]] std::vector<io::UsbAddress> transmitters_in(const OutputSpec& spec);
// They are armed now.
[[nodiscard]] std::unique_ptr<Output> arm_transmitters(std::span<const io::UsbAddress> addresses,
                                                       const BusSurvey& buses, bool is_live,
                                                       const std::atomic<bool>& stop,
                                                       std::span<const replay::Rule> rules);

// Throws UsageError for a fault that a file or a network output could not show to an analyzer.
void check_outputs_carry(std::span<const replay::Rule> rules, const OutputSpec& spec);

}  // namespace rebus::output
