#include "station/input/flows.h"

#include <algorithm>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"

namespace rebus::input {
namespace {

constexpr std::size_t most_flows = 4096;
constexpr std::size_t most_listed = 32;
constexpr std::uint64_t few_datagrams = 20;  // A flow with no more may be any network's chatter.

std::vector<std::pair<io::Flow, FlowCounts>> largest_first(const Flows& flows) {
    std::vector<std::pair<io::Flow, FlowCounts>> all(flows.begin(), flows.end());
    std::ranges::stable_sort(all, std::greater(), [](const auto& entry) { return entry.second.bytes; });
    return all;
}

}  // namespace

bool holds_capture(io::Input& input) {
    constexpr std::size_t magic_size = 12;
    return io::looks_like_capture(input.start(magic_size));
}

Flows survey_flows(io::CaptureReader& capture, std::uint64_t end) {
    Flows flows;
    Ticks longest{};
    io::for_each_block(capture, end, [&](Bytes block, std::uint64_t /*offset*/) {
        for_each_arrival(block, [&](const Arrival& arrival, Bytes payload) {
            const io::Flow flow = io::Flow::of(arrival);
            if (!arrival.has_payload() || (flows.size() == most_flows && !flows.contains(flow))) return;
            FlowCounts& counts =
                flows.try_emplace(flow, FlowCounts{.first = arrival.time, .sender = arrival.from}).first->second;
            ++counts.datagrams;
            counts.bytes += payload.size();
            counts.last = arrival.time;
            if (counts.datagrams > few_datagrams) longest = std::max(longest, counts.last - counts.first);
        });
        // A pipe may be a capture that is still being made.
        return capture.size() || longest < 1s;
    });
    return flows;
}

std::string list_flows(const Flows& flows, std::string_view indent) {
    std::string text;
    const auto all = largest_first(flows);
    for (const auto& [flow, counts] : std::span(all).first(std::min(all.size(), most_listed))) {
        text +=
            fmt::format("\n{}{}{}: {}, {} in {:.3f} s from {}", indent, flow.text(),
                        flow.tcp ? "" : " from " + counts.sender.text(),
                        counted(counts.datagrams, flow.tcp ? "segment" : "datagram"), counted(counts.bytes, "byte"),
                        in_seconds(counts.last - counts.first), format_time(clock_time_of(counts.first)).substr(0, 16));
    }
    return all.size() > most_listed ? fmt::format("{}\n{}and {} more", text, indent, all.size() - most_listed) : text;
}

io::Flow choose_flow(const Flows& flows, const std::string& name, const std::string& wanted) {
    if (flows.empty())
        throw Failure(fmt::format(
            "{}: it holds no whole UDP datagram and no TCP data; check the capture's filter and its snapshot length",
            name));
    auto all = largest_first(flows);
    std::erase_if(all, [&](const auto& entry) {
        const io::Flow& flow = entry.first;
        return !wanted.empty() && wanted != flow.text() && wanted != flow.place.text() &&
               wanted != std::to_string(flow.place.port);
    });
    if (all.empty())
        throw UsageError(fmt::format("{}: network.flow is {}, but its flows are:{}", name, printable(wanted),
                                     list_flows(flows, "  ")));
    // Any network has some chatter.
    if (all.size() == 1 || all[1].second.bytes * 100 < all[0].second.bytes) return all[0].first;
    throw UsageError(fmt::format("{}: it has {} flows; choose one, as in --set network.flow={}{}", name, flows.size(),
                                 all[0].first.place.text(), list_flows(flows, "  ")));
}

}  // namespace rebus::input
