#pragma once

#include <cstddef>
#include <cstdint>

#include "telemetry/signal/matched_filter.h"

namespace rebus::signal {

// How far from nominal the loop lets the rate go, as a share.
inline constexpr double widest_rate_error = 0.055;

// What acquisition found out about a signal.
struct Estimate {
    Position position = 0;  // Where some level starts.
    double period = 0;
    double baseline = 0;  // In the filter's units, as is the amplitude.
    double amplitude = 1;
    double noise = 1;  // Variance, where a level is 1.
};

// Follows a signal's timing, gain and baseline, a block of levels at a time, forwards or backwards.
// Its bandwidth follows the noise, and opens when it finds itself lagging. Through a fade it coasts.
class TimingLoop {
public:
    // Confidences are log-likelihood ratios, in so many steps to one.
    static constexpr int confidence_steps = 16;
    // Confidence assumes at least this noise. However clean the signal, a level at an eighth of full height is then
    // suspect.
    static constexpr double least_noise = 2.0 / 56;
    // The confidence of a level at full amplitude, in noise of this variance.
    [[nodiscard]] static double confidence_at(double noise);

    TimingLoop(const Estimate& estimate, double nominal_period, std::size_t block);

    // Decides the block that starts at the present position, or ends there, and moves past it.
    // Returns false if the signal had faded or was drowned there.
    bool step(const MatchedFilter& filter, const std::int16_t* samples, bool forwards, Sliced& out);

    // For an equaliser, which decides the levels itself: pass_block() moves past a block, and steer() then corrects the
    // timing. `edges` is the sum of the windows across the block's transitions, where a level is 1.
    void pass_block(bool forwards) { position_ += stride() * static_cast<Position>(block_) * (forwards ? 1 : -1); }
    void steer(double edges, double transitions, double noise, bool forwards);
    // Widens the loop for a while, as for a signal whose flutter is not yet known.
    void open_up();

    void move(Position distance) { position_ += distance; }
    // By whole levels, to the one that starts nearest there.
    void move_near(Position position);

    [[nodiscard]] Position position() const { return position_; }
    [[nodiscard]] Position stride() const { return static_cast<Position>(period_ * one_sample); }
    [[nodiscard]] std::size_t block() const { return block_; }
    [[nodiscard]] double period() const { return period_; }
    [[nodiscard]] double baseline() const { return baseline_; }
    [[nodiscard]] double amplitude() const { return amplitude_; }
    [[nodiscard]] double noise() const { return noise_; }
    [[nodiscard]] double full_confidence() const { return confidence_at(noise_); }
    // Whether windows on the levels hold more power than windows across them, as they do only in lock.
    [[nodiscard]] bool is_locked() const { return contrast_ > least_contrast * expected_contrast_; }

private:
    static constexpr double least_contrast = 0.2;  // Of that expected.

    void follow_levels(const Sliced& block, double mean, double spread);

    Position position_;
    double period_;
    double nominal_period_;
    double baseline_;
    double amplitude_;
    double noise_;
    std::size_t block_;
    double per_level_;  // One over the block's length.

    double boost_;                  // Gain that is added while timing errors keep their sign.
    double gain_ = 0.5;             // The share of a timing error that is corrected at once.
    double lag_ = 0;                // A running mean of the timing error, in levels.
    double contrast_ = 0;           // The share by which windows on the levels have more power than those across them.
    double expected_contrast_ = 0;  // The density of transitions.
};

}  // namespace rebus::signal
