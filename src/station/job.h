#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "profile/profile.h"
#include "synth/flight.h"
#include "synth/link_damage.h"
#include "traffic/select.h"

namespace rebus::station {

enum class Task : std::uint8_t { Decode, Replay, Encode, SelfTest };

// All that a user asks of one run.
struct Job {
    Task task = Task::Decode;
    std::optional<std::string> input;  // Without one, the synthetic flight or the self-test.
    profile::Profile profile;
    std::optional<std::string> profile_name;
    traffic::Selection selection;
    std::vector<std::string> outputs;
    std::optional<std::string> format;  // For outputs whose names do not tell.
    std::optional<std::string> report;
    std::optional<std::string> record;
    std::uint64_t laps = 1;  // 0 for no end.
    synth::FlightSettings flight;
    synth::DamageSettings damage;
};

// The values in a profile file or, if there is no such file, in the built-in profile of that name.
[[nodiscard]] std::vector<profile::Value> read_profile(const std::string& name);

// Throws UsageError if the job would write over something that it reads, or write one file twice.
void check_files_differ(const Job& job);

}  // namespace rebus::station
