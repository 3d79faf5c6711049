#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include "base/datagram.h"
#include "base/time.h"
#include "station/io/capture_reader.h"
#include "station/io/input.h"

namespace rebus::input {

struct FlowCounts {
    std::uint64_t datagrams = 0;
    std::uint64_t bytes = 0;
    Ticks first{};
    Ticks last{};
    Endpoint sender;  // The first.
};

using Flows = std::map<io::Flow, FlowCounts>;

[[nodiscard]] bool holds_capture(io::Input& input);

// Those in the blocks that start before `end`.
[[nodiscard]] Flows survey_flows(io::CaptureReader& capture, std::uint64_t end);

// A line for each, the largest first, each after `indent`.
[[nodiscard]] std::string list_flows(const Flows& flows, std::string_view indent);

// The one that network.flow names as `wanted`, or the only one of any size. Throws Failure or UsageError.
[[nodiscard]] io::Flow choose_flow(const Flows& flows, const std::string& name, const std::string& wanted);

}  // namespace rebus::input
