#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "bus/replay/dating.h"
#include "bus/replay/live_delay.h"
#include "bus/replay/scheduler.h"
#include "bus/replay/settings.h"
#include "bus/traffic/tally.h"
#include "setup/detect/findings.h"
#include "station/job.h"
#include "station/link_status.h"
#include "telemetry/aerospatiale/encoder.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/pcm/frame_maker.h"
#include "telemetry/signal/pn.h"
#include "usb/driver.h"

namespace rebus::station {

struct TransmitterOutcome {
    std::string name;
    std::optional<mil1553::BusNumber> bus;
    usb::DriverCounts counts;
    std::optional<replay::DelayCounts> delay;
    Ticks queued{};  // How far ahead of its clock it has been given messages.
    // Those that it was sent and never played. Known only once it has played to the end.
    std::optional<std::uint64_t> dropped_words;
};

// What a full pipe had not taken when the run was stopped.
struct UnwrittenOutcome {
    std::string name;
    std::uint64_t bytes;
    std::optional<std::uint64_t> lines;  // Of text.
};

struct SenderOutcome {
    std::string name;
    std::uint64_t sent;
    std::uint64_t unsent;
    std::optional<replay::DelayCounts> delay;
};

struct ListenerOutcome {
    std::uint64_t datagrams = 0;
    std::uint64_t bytes = 0;
    std::uint64_t not_captured = 0;  // Datagrams, for want of room in a queue.
    std::uint64_t not_decoded = 0;
    std::string problem;  // Why there is no connection.
    std::optional<std::string> capture;
    bool capture_failed = false;
};

struct CaptureFileOutcome {
    std::string damage;
    std::uint64_t incomplete_datagrams;
    std::uint64_t other_datagrams;
};

struct MeasurementOutcome {
    std::string name;
    std::string units;
    parameters::SampleCounts counts;
};

// The counters of whichever stages ran.
struct Outcome : LinkStatus {
    std::string input_name;
    bool has_messages = true;  // Not so a test pattern.
    bool live = false;
    std::optional<ListenerOutcome> listener;
    std::optional<CaptureFileOutcome> capture_file;
    detect::Findings other_format;  // Where the profile's gave nothing.
    std::optional<signal::PnCounts> pattern;

    std::uint64_t messages_decoded = 0;  // Selected or not.
    std::uint64_t excluded = 0;
    std::uint64_t laps = 0;
    traffic::TrafficCounts traffic;
    mil1553::BusNames bus_names;
    std::vector<MeasurementOutcome> measurements;

    std::optional<replay::SchedulerCounts> replay;
    std::optional<pcm::EncoderCounts> encoder;
    std::optional<aerospatiale::EncoderCounts> aerospatiale_encoder;
    // Messages whose words do not show the errors that they were marked with.
    std::uint64_t encoded_with_other_errors = 0;
    std::uint64_t encoded_bit_rate = 0;  // Of each track.
    std::uint64_t encoded_tracks = 1;
    std::map<mil1553::BusNumber, unsigned> bus_labels;
    std::optional<channel::DamageCounts> damage;
    std::vector<TransmitterOutcome> transmitters;
    std::vector<SenderOutcome> senders;
    std::uint64_t output_drops = 0;  // Messages that an output's queue had no room for.
    std::vector<UnwrittenOutcome> unwritten;

    std::vector<std::string> warnings;
    std::vector<std::string> failures;  // Any makes the exit status 1.
    bool interrupted = false;
    bool reader_left = false;  // Every output was a pipe that closed.
};

void add_link(const LinkStatus& link, Outcome& outcome);

// What the counters call for, each as a sentence with its remedy.
[[nodiscard]] std::vector<std::string> warnings_for(const Job& job, const Outcome& outcome);
[[nodiscard]] std::string dating_clash_warning(const replay::DatingSettings& dating,
                                               const replay::AddressUse& addresses);

[[nodiscard]] std::string report_json(const Outcome& outcome);

}  // namespace rebus::station
