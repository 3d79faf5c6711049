#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "bus/listing/json_reader.h"
#include "bus/parameters/measurement.h"
#include "bus/replay/live_delay.h"
#include "bus/replay/scheduler.h"
#include "bus/traffic/tally.h"
#include "station/job.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/aerospatiale/encoder.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/chapter8/encoder.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/irig_reader.h"
#include "telemetry/signal/pn.h"
#include "telemetry/transport/counts.h"
#include "usb/driver.h"

namespace rebus::station {

[[nodiscard]] inline double share_of(std::uint64_t part, std::uint64_t whole) {
    return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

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

struct TrackOutcome {
    unsigned channel;
    signal::BitSyncCounts counts;
    bool locked;  // Now.
    signal::Eye eye;
    std::optional<double> bit_rate;  // As measured, allowing for tape.speed.
    std::optional<double> ebn0_db;
    std::uint64_t missing_frames = 0;         // That other tracks had.
    std::optional<double> apparent_bit_rate;  // Where the profile's found no lock.

    [[nodiscard]] bool is_mostly_locked() const { return counts.locked_levels > counts.levels / 4; }
};

struct MeasurementOutcome {
    std::string name;
    std::string units;
    parameters::SampleCounts counts;
};

struct RecordingOutcome {
    std::uint64_t setup_records = 0;  // A repeat does not count.
    std::vector<std::string> notes;   // On what they changed, or why they were not used.
    std::uint64_t further_notes = 0;
    std::map<std::pair<std::uint16_t, chapter10::DataType>, std::uint64_t> skipped_packets;  // By channel.
};

// The counters of whichever stages ran.
struct Outcome {
    std::string input_name;
    bool has_messages = true;  // Not so a test pattern.
    bool live = false;
    std::optional<ListenerOutcome> listener;
    std::optional<CaptureFileOutcome> capture_file;
    std::optional<transport::Counts> network;
    detect::Findings other_format;  // Where the profile's gave nothing.
    std::vector<TrackOutcome> tracks;
    std::optional<signal::IrigCounts> irig;
    std::optional<mil1553::BusNumber> shared_bus;
    std::optional<signal::PnCounts> pattern;
    std::optional<pcm::FrameSyncCounts> frames;
    pcm::FrameSync::State frame_state = pcm::FrameSync::State::Search;
    std::optional<pcm::SubframeCounts> subframes;
    std::optional<std::uint64_t> measured_bit_rate;  // By a clock outside the stream.
    std::optional<aerospatiale::DecoderCounts> aerospatiale;
    std::optional<chapter8::DecoderCounts> chapter8;
    std::uint64_t frame_time_jumps = 0;
    std::optional<double> frame_time_rate_ratio;  // The bit rate by frame time, over the profile's.
    std::optional<chapter10::PacketCounts> packets;
    std::optional<chapter10::BusReaderCounts> chapter10;
    std::optional<chapter10::PcmReaderCounts> chapter10_pcm;
    std::optional<RecordingOutcome> recording;
    bool format_changed = false;       // So the job's profile does not describe every frame.
    std::optional<Ticks> leap_second;  // The start of the minute that it came before.
    std::optional<listing::JsonReaderCounts> lines;

    std::uint64_t messages_decoded = 0;  // Selected or not.
    std::uint64_t excluded = 0;
    std::uint64_t laps = 0;
    std::uint64_t out_of_order = 0;
    traffic::TrafficCounts traffic;
    mil1553::BusNames bus_names;
    std::vector<std::uint64_t> frame_samples_left_out;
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

    // Where a recording lacks packets, or its recorder lost data.
    [[nodiscard]] std::uint64_t recording_gaps() const {
        if (const auto& pcm = chapter10_pcm) return pcm->sequence_gaps + pcm->stamp_gaps + pcm->recorder_overflows;
        return chapter10 ? chapter10->sequence_gaps + chapter10->recorder_overflows : 0;
    }
    // Where the stream was lost for a while, by any cause.
    [[nodiscard]] std::uint64_t breaks() const {
        return (frames ? frames->sync_losses : 0) + (network ? network->breaks : 0) +
               (chapter10 ? recording_gaps() + chapter10->skipped_bus_packets : 0);
    }

    [[nodiscard]] std::optional<pcm::LinkQuality> link_quality() const {
        if (chapter8) return chapter8->link;
        return aerospatiale ? std::optional(aerospatiale->link) : std::nullopt;
    }

    // Of Chapter 8's fill, or Aerospatiale's blanks.
    [[nodiscard]] std::optional<double> fill_ratio() const {
        if (chapter8) return share_of(chapter8->fill_words, chapter8->words);
        return aerospatiale ? std::optional(share_of(aerospatiale->blanks, aerospatiale->bytes)) : std::nullopt;
    }
};

// What the counters call for, each as a sentence with its remedy.
[[nodiscard]] std::vector<std::string> warnings_for(const Job& job, const Outcome& outcome);
[[nodiscard]] std::string dating_clash_warning(const replay::DatingSettings& dating,
                                               const replay::AddressUse& addresses);

[[nodiscard]] std::string report_json(const Outcome& outcome);

}  // namespace rebus::station
