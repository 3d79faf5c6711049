#pragma once

#include <optional>
#include <vector>

#include "station/frame_chain.h"
#include "station/framer.h"
#include "telemetry/pcm/tape_clock.h"
#include "telemetry/pcm/track_merge.h"
#include "telemetry/signal/bit_sync.h"

namespace rebus::station {

// From the samples of one stream's tracks to its messages. It must be attached before it is used, and so must a copy.
class TrackGroup {
public:
    // `profile` has a bit rate. `samples_per_second` are for each second as the tape was recorded.
    TrackGroup(const profile::Profile& profile, const std::vector<unsigned>& channels, double samples_per_second);

    void attach(const Taps& taps);
    // Frames of `width` channels. `end` is the number of all frames so far.
    void push(std::span<const std::int16_t> frames, std::size_t width, std::uint64_t end);
    void add_time_reference(double sample, Ticks time);
    void finish();

    [[nodiscard]] std::uint64_t frames() const {
        return merge_ ? merge_->frames() : tracks_.front().framer.sync().counts().frames;
    }
    void add_counts(Outcome& outcome) const;

private:
    struct Track final : signal::TimeReferenceSink, pcm::FrameSink {
        Track(const profile::Profile& profile, unsigned number, double samples_per_second);

        void add_time_reference(std::uint64_t level, double sample) override;
        void push(const pcm::Frame& frame) override { merge->push(index, frame); }
        void finish() override {}

        unsigned channel;
        unsigned levels_per_bit;
        double second;  // In samples.
        Framer framer;
        signal::BitSync sync;
        pcm::TrackMerge* merge = nullptr;
        std::size_t index = 0;
    };

    double second_;
    Ticks latency_{};
    FrameChain chain_;
    std::optional<pcm::TapeClock> clock_;
    std::optional<pcm::TrackMerge> merge_;
    std::vector<Track> tracks_;
    std::vector<std::int16_t> samples_;
};

// Every `width`th sample from `channel`, which counts from 1. They may be kept in `room`.
[[nodiscard]] std::span<const std::int16_t> pick_channel(std::span<const std::int16_t> frames, std::size_t width,
                                                         unsigned channel, std::vector<std::int16_t>& room);

}  // namespace rebus::station
