#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "bus/synth/flight.h"
#include "bus/traffic/select.h"
#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "setup/tmats/disputes.h"
#include "setup/tmats/layers.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/channel/tape_track.h"

namespace rebus::station {

enum class Task : std::uint8_t { Decode, Replay, Encode, SelfTest, BitErrorTest, Inspect, Stats, Watch };

// All that a user asks of one run.
struct Job {
    Task task = Task::Decode;
    std::vector<std::string>
        inputs;  // Several are the tracks of one tape. With none, the synthetic flight or the self-test.
    std::optional<std::uint16_t> channel;

    tmats::Layers layers;
    std::vector<std::string> profile_files;
    // At first only a sketch of the layers, with what options set. `settle_profile` completes it and the rest of this
    // group.
    profile::Profile profile;
    std::vector<profile::Value> settled_values;
    std::string frame_source;
    bool bus_unknown = false;
    tmats::Disputes disputes;
    detect::Findings findings;

    traffic::Selection selection;
    std::vector<std::string> outputs;
    bool default_output = false;        // The user named none.
    std::optional<std::string> format;  // For outputs whose names do not tell.
    std::optional<std::string> report;
    std::optional<std::string> record;
    std::optional<std::string> measurements;
    std::optional<std::string> capture;
    Ticks load_window = 100ms;
    std::uint64_t laps = 1;  // 0 for no end.
    synth::FlightSettings flight;
    channel::DamageSettings damage;
    channel::WearSettings wear;
    unsigned pattern = 0;  // The degree of a test pattern.

    [[nodiscard]] bool is_live() const;
};

// Whether an output is a file or standard output.
[[nodiscard]] bool names_file(std::string_view output);

// Throws UsageError for what a live input cannot do, or a profile that no stream could put right.
void check_live_job(const Job& job);

// Where profiles that are known by name are saved.
[[nodiscard]] std::filesystem::path profile_folder();
// The built-in ones, and then those saved.
[[nodiscard]] std::vector<std::string> profile_names();

// Adds a profile file or, if there is no such file, the built-in or saved profile of that name.
void add_profile(const std::string& name, Job& job);
// Throws UsageError if the profile is wrong, or cannot do what the job asks.
void settle_profile(Job& job, const tmats::Context& context);

// Throws UsageError if the job would write over something that it reads, or write one file twice.
void check_files_differ(const Job& job);

}  // namespace rebus::station
