#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/bits.h"
#include "base/random.h"
#include "base/time.h"
#include "telemetry/channel/tape_band.h"

namespace rebus::channel {

struct WearSettings {
    std::optional<double> ebn0_db;
    double flutter = 0;      // The peak error of speed, as a share.
    double speed_error = 0;  // A steady one.
    double dropouts_a_second = 0;
    Ticks dropout = 2ms;
    // The corners of the band, as shares of the bit rate. The noise is added after them, and Eb is the energy before.
    std::optional<double> low_pass;
    std::optional<double> high_pass;
};

// How far the tape has moved at each sample, in levels. Flutter has three tones, as wow, flutter and scrape do.
class TapeTransport {
public:
    TapeTransport(const WearSettings& wear, double samples_per_level, double level_rate);

    // Moves the tape on, no further than `levels`. Gives the place where it stood, and then where each sample ends.
    std::span<const double> run_to(double levels);

private:
    [[nodiscard]] double place_at(std::uint64_t sample) const;

    double step_;
    double flutter_;
    double level_rate_;
    std::uint64_t sample_ = 0;
    std::vector<double> places_;
};

// One track as a playback head sees it: each sample is the mean level over its length of tape, through the channel's
// band, plus white noise.
class TapeTrack final : public BitSink {
public:
    static constexpr double amplitude = 4000;

    TapeTrack(const WearSettings& wear, double samples_per_bit, double level_rate, std::uint64_t seed);

    void push(const BitBlock& levels) override;
    void finish() override {}

    [[nodiscard]] std::uint64_t levels() const { return first_ + levels_.size(); }
    // Writes every `stride`th sample. Past its last level the track is silent.
    void play(std::span<const double> places, std::int16_t* out, std::size_t stride);
    // The bits that it must be played past its last level, for that to have come through the band.
    [[nodiscard]] double delay() const { return delay_; }
    [[nodiscard]] std::uint64_t dropouts() const { return dropouts_; }

private:
    [[nodiscard]] double level(std::uint64_t index) const { return index < levels() ? levels_[index - first_] : 0; }

    Random random_;
    std::optional<TapeBand> band_;
    std::vector<float> noise_;
    double delay_ = 0;
    double dropout_chance_;
    std::uint64_t dropout_levels_;
    std::uint64_t next_dropout_;
    std::uint64_t dropout_end_ = 0;
    std::uint64_t dropouts_ = 0;
    std::uint64_t first_ = 0;
    std::vector<std::int8_t> levels_;
};

}  // namespace rebus::channel
