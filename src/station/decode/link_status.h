#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/time.h"
#include "bus/listing/json_reader.h"
#include "bus/mil1553/message.h"
#include "station/decode/reel_contents.h"
#include "telemetry/aerospatiale/decoder.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter8/decoder.h"
#include "telemetry/pcm/dqe_reader.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/link_quality.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/eye.h"
#include "telemetry/signal/pulse_reader.h"
#include "telemetry/transport/counts.h"
#include "telemetry/wire/counts.h"

namespace rebus::decode {

[[nodiscard]] inline double share_of(std::uint64_t part, std::uint64_t whole) {
    return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

// How far a network stream had got, and when that arrived.
struct StreamPosition {
    Timestamp timestamp;
    Ticks arrival;
};

struct NetworkStatus : transport::Counts {
    std::optional<StreamPosition> reached;
    bool has_packet_header = false;  // The payloads show one of Chapter 10, near their start.
    bool starts_by_arrival = false;  // Chapter 10 had no time packet, so its times count from the first arrival.
};

// One track of a tape, as its bit synchronizer sees it.
struct TrackStatus {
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

// What a Chapter 10 recording held besides the channels that were read.
struct RecordingCounts {
    std::uint64_t setup_records = 0;  // A repeat does not count.
    std::vector<std::string> notes;   // On what they changed, or why they were not used.
    std::uint64_t further_notes = 0;
    std::map<std::pair<std::uint16_t, chapter10::DataType>, std::uint64_t> skipped_packets;  // By channel.
    mil1553::BusNames bus_names;  // With those of later setup records.
    bool format_changed = false;  // So the resolved profile does not describe every frame.
};

// Of the stages from frames to messages.
struct BusDecoderCounts {
    std::optional<pcm::SubframeCounts> subframes;
    std::optional<chapter8::DecoderCounts> chapter8;
    std::optional<aerospatiale::DecoderCounts> aerospatiale;
    std::uint64_t frame_time_jumps = 0;
    std::optional<double> frame_time_rate_ratio;  // The bit rate by frame time, over the profile's.
    std::vector<std::uint64_t> samples_left_out;  // By measurement.

    // Adds those of another group of tracks, or of a later format. The rate ratio stays the first; the rest are summed.
    void add(const BusDecoderCounts& later);

    [[nodiscard]] std::optional<pcm::LinkQuality> link_quality() const;
    // Of Chapter 8's fill, or Aerospatiale's blanks.
    [[nodiscard]] std::optional<double> fill_ratio() const;
};

// The counts and the state of each stage that an input passes on its way to messages. A stage that the input has no use
// for leaves its part empty.
struct LinkStatus {
    std::optional<NetworkStatus> network;

    std::optional<chapter10::PacketCounts> packets;
    std::optional<RecordingCounts> recording;
    std::optional<chapter10::BusReaderCounts> recorded_buses;
    std::optional<chapter10::PcmReaderCounts> recorded_pcm;

    std::optional<ReelContents> reel;
    std::vector<TrackStatus> tracks;
    std::optional<signal::IrigCounts> irig;
    std::optional<mil1553::BusNumber> shared_bus;  // Two groups of tracks both gave it.

    std::optional<pcm::DqeCounts> dqe;
    std::optional<pcm::FrameSyncCounts> frames;
    pcm::FrameSync::State frame_state = pcm::FrameSync::State::Search;
    std::optional<std::uint64_t> measured_bit_rate;  // By a clock outside the stream.
    BusDecoderCounts decoder;

    std::optional<listing::JsonReaderCounts> lines;
    std::optional<wire::Counts> wire;
    std::uint64_t out_of_order = 0;  // Messages that came too late to be sorted.

    [[nodiscard]] std::uint64_t frame_count() const { return frames ? frames->frames : 0; }
    [[nodiscard]] bool format_changed() const {
        return (recording && recording->format_changed) || (reel && reel->format_changed);
    }
    // Where a recording lacks packets, or its recorder lost data.
    [[nodiscard]] std::uint64_t recording_gaps() const;
    // Where the stream was lost for a while, by any cause.
    [[nodiscard]] std::uint64_t breaks() const;
    // The start of the minute that one came before, by the stream's own clock or else by an outside one.
    [[nodiscard]] std::optional<Ticks> leap_second() const;
};

// Of a reel's recordings so far, and the next. A track has no one bit rate or Eb/N0 then.
[[nodiscard]] LinkStatus joined(const LinkStatus& earlier, LinkStatus later);

}  // namespace rebus::decode
