#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "bus/synth/flight.h"
#include "bus/traffic/select.h"
#include "station/input_spec.h"
#include "station/resolved_profile.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/channel/tape_track.h"

namespace rebus::station {

enum class Task : std::uint8_t { Decode, Replay, Encode, SelfTest, BitErrorTest, Inspect, Stats, Watch };

// All that a user asks of one run.
struct Job {
    Task task = Task::Decode;
    InputSpec input;  // With no names, the synthetic flight or the self-test.
    ResolvedProfile profile;

    traffic::Selection selection;
    std::vector<std::string> outputs;
    bool default_output = false;        // The user named none.
    std::optional<std::string> format;  // For outputs whose names do not tell.
    std::optional<std::string> report;
    std::optional<std::string> record;
    std::optional<std::string> measurements;
    Ticks load_window = 100ms;
    std::uint64_t laps = 1;  // 0 for no end.
    synth::FlightSettings flight;
    channel::DamageSettings damage;
    channel::WearSettings wear;
    unsigned pattern = 0;  // The degree of a test pattern.

    [[nodiscard]] bool is_live() const { return input.is_live(); }
};

// Whether an output is a file or standard output.
[[nodiscard]] bool names_file(std::string_view output);

// Throws UsageError for what a live input cannot do, or a profile that no stream could put right.
void check_live_job(const Job& job);

// The input, with what the job needs of it. Throws UsageError.
[[nodiscard]] InputSpec input_for(const Job& job);

// Throws UsageError if the job would write over something that it reads, or write one file twice.
void check_files_differ(const Job& job);

}  // namespace rebus::station
