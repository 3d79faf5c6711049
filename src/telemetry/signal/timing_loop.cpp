#include "telemetry/signal/timing_loop.h"

#include <algorithm>
#include <cmath>

namespace rebus::signal {
namespace {

constexpr double unit = Sliced::unit;
constexpr double allowed_jitter = 0.008;  // Of a level. It costs about 0.03 dB.
constexpr double least_gain = 0.02;
constexpr double most_gain = 0.7;
constexpr double open_boost = 0.3;
constexpr double faded_height = 1.0 / 3;

}  // namespace

TimingLoop::TimingLoop(const Estimate& estimate, double nominal_period, std::size_t block)
    : position_(estimate.position),
      period_(estimate.period),
      nominal_period_(nominal_period),
      baseline_(estimate.baseline),
      amplitude_(estimate.amplitude),
      noise_(estimate.noise),
      block_(block),
      per_level_(1.0 / static_cast<double>(block)),
      boost_(estimate.noise < 0.05 ? open_boost : 0.05) {}

double TimingLoop::confidence_at(double noise) { return confidence_steps * 2 / std::max(noise, least_noise); }

void TimingLoop::open_up() { boost_ = std::max(boost_, open_boost); }

bool TimingLoop::step(const MatchedFilter& filter, const std::int16_t* samples, bool forwards, Sliced& out) {
    const Position stride = this->stride();
    const Position length = stride * static_cast<Position>(block_);
    const Scale scale{static_cast<float>(baseline_), static_cast<float>(unit / amplitude_),
                      static_cast<float>(full_confidence() / unit)};
    filter.slice(samples, forwards ? position_ : position_ - length, stride, block_, scale, out);
    position_ += forwards ? length : -length;

    const double mean = out.magnitude * per_level_ / unit;
    const double spread = out.squares * per_level_ / (unit * unit) - mean * mean;
    const bool has_faded = mean < faded_height;
    const bool is_drowned = spread > 5 * noise_ + 0.1;
    if (has_faded || is_drowned) return false;
    steer(out.timing_error / unit, out.transitions, noise_, forwards);
    follow_levels(out, mean, spread);
    return true;
}

void TimingLoop::steer(double edges, double transitions, double noise, bool forwards) {
    // With few transitions the loop leans on what it knew.
    const double per_transition = 1 / std::max(transitions, static_cast<double>(block_) / 4);
    const double error = std::clamp(edges * per_transition / 2, -0.5, 0.5);
    // Of that error, from noise alone.
    const double variance = (noise + 0.004) * per_level_ / 2;

    // Errors that keep their sign are flutter, not noise.
    const double persistence = std::clamp(error * lag_ / variance, -4.0, 4.0);
    boost_ = std::clamp(boost_ * 0.99 + 0.015 * persistence * (boost_ + 0.1), 0.0, most_gain);
    lag_ += (error - lag_) / 4;
    gain_ = std::clamp(allowed_jitter * allowed_jitter / variance + boost_, least_gain, most_gain);

    // A second-order loop: the error corrects the phase, and by the square of the gain the rate.
    position_ += static_cast<Position>(gain_ * error * period_ * one_sample);
    const double direction = forwards ? 1 : -1;
    period_ *= 1 + direction * gain_ * gain_ * (0.35 + 0.5 * gain_) * error * per_level_;
    period_ = std::clamp(period_, nominal_period_ * (1 - widest_rate_error), nominal_period_ * (1 + widest_rate_error));
}

void TimingLoop::follow_levels(const Sliced& block, double mean, double spread) {
    const double smoothing = std::clamp(gain_ / 2, 1.0 / 64, 1.0 / 4);
    // From -1 for all zeros to 1 for all ones. The part of the mean that this explains is no shift of the baseline.
    const double balance = 2 * block.ones * per_level_ - 1;
    baseline_ += smoothing * amplitude_ * (block.sum * per_level_ / unit - balance * mean);
    amplitude_ = std::max(amplitude_ * (1 + smoothing * (std::min(mean, 2.0) - 1)), 1.0);
    noise_ += (spread / (mean * mean) - noise_) / 32;

    // Some contrast is expected even of a block with no transition, so that a steady level is no lock.
    constexpr double contrast_smoothing = 1.0 / 64;
    const double density = std::max(block.transitions * per_level_, 0.02);
    contrast_ +=
        ((block.squares - block.edge_squares) / std::max<double>(block.squares, 1) - contrast_) * contrast_smoothing;
    expected_contrast_ += (density - expected_contrast_) * contrast_smoothing;
}

void TimingLoop::move_near(Position position) {
    position_ += stride() * std::llround(static_cast<double>(position - position_) / static_cast<double>(stride()));
}

}  // namespace rebus::signal
