#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "station/decode/link_status.h"
#include "station/input/input_counts.h"
#include "station/io/problems.h"
#include "station/join/counts.h"
#include "station/output/delivery.h"
#include "station/report/link_state.h"
#include "station/seek/counts.h"
#include "telemetry/signal/pn.h"

namespace rebus::report {

// The counts of a run, put together from those that its parts return.
struct RunCounts {
    std::string input_name;
    input::InputCounts input;
    decode::LinkStatus link;
    seek::Counts seek;
    std::optional<signal::PnCounts> pattern;  // Of a bit error test.
    output::DeliveryCounts delivery;
    mil1553::BusNames bus_names;
    // With several inputs. `link` then has only the frames and words of the stream that gave the profile, and `input`
    // only the sum of the sockets.
    std::optional<join::Counts> join;
    std::vector<std::optional<LinkState>> links;  // Of each of those that is live.
};

// What a command returns.
struct RunResult {
    RunCounts counts;
    Diagnostics diagnostics;
    bool was_interrupted = false;
    bool has_no_reader = false;           // Every output was a pipe that closed.
    std::vector<profile::Value> profile;  // Its keys, as they were resolved. Of several with one name, the last counts.
    std::vector<input::FileChecksum> checksums;
};

// Messages that came too late to be sorted, on their way in or out.
[[nodiscard]] inline std::uint64_t out_of_order_in(const RunCounts& run) {
    return run.link.out_of_order + (run.delivery.replay ? run.delivery.replay->out_of_order : 0);
}

// Of all its files, sockets and devices.
[[nodiscard]] inline io::Problems problems_in(const RunCounts& run) {
    io::Problems problems = run.delivery.side_files;
    problems.add(run.input.problems);
    if (run.join) {
        for (const join::Share& share : run.join->inputs) problems.add(share.input.problems);
    }
    problems.add(run.delivery.outputs.problems);
    return problems;
}

// The profile's names, with those that later setup records gave.
[[nodiscard]] inline mil1553::BusNames bus_names_of(const profile::Profile& profile, const decode::LinkStatus& link) {
    mil1553::BusNames names = link.recording ? link.recording->bus_names : mil1553::BusNames{};
    names.insert(profile.names.begin(), profile.names.end());
    return names;
}

}  // namespace rebus::report
