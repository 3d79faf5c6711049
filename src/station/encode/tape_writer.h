#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/bits.h"
#include "base/bytes.h"
#include "setup/profile/profile.h"
#include "station/encode/impairments.h"
#include "station/io/sound_file.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/channel/tape_track.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/track_merge.h"
#include "telemetry/signal/irig_frame.h"
#include "telemetry/signal/line_code.h"

namespace rebus::encode {

// Writes a stream as a WAV of a tape: dealt to its tracks, line coded and worn, with a time code if the profile has a
// channel for one.
class TapeWriter final : public BitSink, public pcm::ClockSink {
public:
    // `profile` has a bit rate. Throws UsageError for a tape that it cannot write.
    TapeWriter(const Impairments& impairments, const profile::Profile& profile, ByteSink& out);

    void add_time_reference(std::uint64_t position, const pcm::StreamTime& time) override;
    void push(const BitBlock& bits) override;
    void finish() override;
    // If there was any. A dropout counts as a fade.
    [[nodiscard]] std::optional<channel::DamageCounts> damage() const;

private:
    struct Track {
        Track(const Impairments& impairments, const profile::Profile& profile, double samples_per_second,
              std::size_t index);

        unsigned channel;
        channel::TapeTrack tape;
        channel::LinkDamage damage;
        signal::LineEncoder line;
    };
    struct TimeReference {
        double level;
        pcm::StreamTime time;
    };

    [[nodiscard]] BitSink& first() { return split_ ? static_cast<BitSink&>(*split_) : tracks_.front()->line; }
    void play_to(double levels);
    void write_time_code(std::span<const double> places);

    double level_rate_;
    double levels_per_bit_;
    double levels_per_merged_bit_;
    double samples_per_second_;
    unsigned width_;
    unsigned irig_channel_;
    std::vector<std::unique_ptr<Track>> tracks_;
    std::optional<pcm::TrackSplit> split_;
    channel::TapeTransport transport_;
    signal::IrigGenerator irig_;
    std::deque<TimeReference> time_references_;
    io::WavWriter wav_;
    std::vector<std::int16_t> frames_;
};

}  // namespace rebus::encode
