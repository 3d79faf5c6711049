#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "base/bits.h"
#include "base/time.h"
#include "base/wire.h"
#include "setup/profile/profile.h"
#include "station/decode/bus_decoder.h"
#include "station/decode/frame_source.h"
#include "station/decode/level_places.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_gate.h"
#include "telemetry/pcm/tape_clock.h"
#include "telemetry/pcm/track_merge.h"
#include "telemetry/signal/bit_sync.h"

namespace rebus::decode {

// From the samples of one stream's tracks to its messages.
class TrackGroup {
public:
    // `profile` has a bit rate. `samples_per_second` are for each second as the tape was recorded.
    TrackGroup(const profile::Profile& profile, const std::vector<unsigned>& channels, double samples_per_second,
               const Taps& taps);

    // Frames of `width` channels. `end` is the number of all frames so far.
    void push(std::span<const std::int16_t> frames, std::size_t width, std::uint64_t end);
    void add_time_reference(double sample, Ticks time);
    void finish();

    [[nodiscard]] LinkStatus status() const;

    // For a reel. Places are in samples.
    [[nodiscard]] FrameSource& first_track() { return tracks_.front().frames; }
    void release();
    // Widens it to take in each track's.
    void add_footing(pcm::Footing& all) const;
    void limit_gates(void (pcm::FrameGate::*limit)(std::uint64_t), std::uint64_t sample);

private:
    // Where one track's frames go.
    struct TrackOutlet {
        pcm::TrackMerge* merge = nullptr;  // If there are several tracks.
        std::size_t index = 0;             // In that merge.
        pcm::FrameSink* frames = nullptr;  // If there is one.
        BitSink* bits = nullptr;
        bool needs_tape_position = false;
    };

    struct Track final : signal::TimeReferenceSink, pcm::FrameSink {
        Track(const profile::Profile& profile, unsigned number, double samples_in_a_second, const TrackOutlet& outlet);

        void add_time_reference(std::uint64_t level, double sample) override;
        void push(const pcm::Frame& frame) override { merge->push(index, frame); }
        void finish() override {}
        [[nodiscard]] TrackStatus status() const;
        void note_footing();

        unsigned channel;
        unsigned levels_per_bit;
        double samples_per_second;
        Wire<pcm::TrackMerge> merge;
        std::size_t index;
        bool needs_tape_position;
        LevelPlaces places;
        pcm::Footing footing;  // In samples.
        FrameSource frames;
        signal::BitSync sync;
    };

    double samples_per_second_;
    Ticks latency_{};  // The longest that a frame may come after its samples.
    BusDecoder decoder_;
    std::optional<pcm::TapeClock> clock_;
    std::optional<pcm::TrackMerge> merge_;
    std::deque<Track> tracks_;  // Their stages point at each other, so they must not move.
    std::vector<std::int16_t> samples_;
};

// Every `width`th sample from `channel`, which counts from 1. They may be kept in `room`.
[[nodiscard]] std::span<const std::int16_t> pick_channel(std::span<const std::int16_t> frames, std::size_t width,
                                                         unsigned channel, std::vector<std::int16_t>& room);

}  // namespace rebus::decode
