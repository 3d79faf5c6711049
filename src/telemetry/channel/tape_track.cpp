#include "telemetry/channel/tape_track.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace rebus::channel {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;
constexpr unsigned noise_values = 1 << 16;

// A table of Gaussian noise, by the Box-Muller method.
// Picking from these is far quicker than making each afresh, and a sum of several has the right tails.
std::vector<float> normal_values(double deviation, Random& random) {
    std::vector<double> values;
    double squares = 0;
    while (values.size() < noise_values) {
        const double radius = std::sqrt(-2 * std::log(random.fraction()));
        const double value = radius * std::cos(two_pi * random.fraction());
        values.insert(values.end(), {value, -value});
        squares += 2 * value * value;
    }
    std::vector<float> scaled(values.size());
    std::ranges::transform(values, scaled.begin(), [&](double value) {
        return static_cast<float>(value * deviation / std::sqrt(squares / noise_values));
    });
    return scaled;
}

}  // namespace

TapeTransport::TapeTransport(const WearSettings& wear, double samples_per_level, double level_rate)
    : step_((1 + wear.speed_error) / samples_per_level), flutter_(wear.flutter), level_rate_(level_rate) {}

double TapeTransport::place_at(std::uint64_t sample) const {
    constexpr std::array<std::pair<double, double>, 3> hertz_and_share{{{5, 0.6}, {50, 0.3}, {300, 0.1}}};
    const double steady = static_cast<double>(sample) * step_;
    double place = steady;
    for (const auto& [hertz, share] : hertz_and_share) {
        const double radians_a_level = two_pi * hertz / level_rate_;
        if (flutter_ > 0) place += flutter_ * share / radians_a_level * std::sin(radians_a_level * steady);
    }
    return place;
}

std::span<const double> TapeTransport::run_to(double levels) {
    constexpr std::size_t most_samples = 1 << 16;
    places_.assign(1, place_at(sample_));
    for (; places_.size() <= most_samples; ++sample_) {
        const double place = place_at(sample_ + 1);
        if (place > levels) break;
        places_.push_back(place);
    }
    return places_;
}

TapeTrack::TapeTrack(const WearSettings& wear, double samples_per_bit, double level_rate, std::uint64_t seed)
    : random_(seed),
      dropout_chance_(wear.dropouts_a_second / level_rate),
      dropout_levels_(static_cast<std::uint64_t>(in_seconds(wear.dropout) * level_rate)),
      next_dropout_(random_.wait_for(dropout_chance_)) {
    const auto per_sample = [&](std::optional<double> share) {
        return share ? std::optional(*share / samples_per_bit) : std::nullopt;
    };
    if (wear.low_pass || wear.high_pass) band_.emplace(per_sample(wear.low_pass), per_sample(wear.high_pass));
    if (wear.low_pass) delay_ = std::numbers::sqrt2 / (two_pi * *wear.low_pass) + 1;
    if (wear.ebn0_db)
        noise_ = normal_values(std::sqrt(samples_per_bit / 2 / std::pow(10, *wear.ebn0_db / 10)), random_);
}

void TapeTrack::push(const BitBlock& levels) {
    for (const std::uint8_t byte : levels.bytes) {
        for (unsigned n = 8; n-- > 0;) {
            if (this->levels() >= next_dropout_) {
                ++dropouts_;
                dropout_end_ = this->levels() + dropout_levels_;
                next_dropout_ = dropout_end_ + random_.wait_for(dropout_chance_);
            }
            const int height = 2 * (byte >> n & 1) - 1;
            const bool in_dropout = this->levels() < dropout_end_;
            levels_.push_back(static_cast<std::int8_t>(in_dropout ? 0 : height));
        }
    }
}

void TapeTrack::play(std::span<const double> places, std::int16_t* out, std::size_t stride) {
    // Much noise is scaled down with the signal, so that it does not clip.
    double gain = amplitude;
    if (!noise_.empty()) {
        constexpr double highest_sample = 28'000;
        constexpr std::size_t values_examined = 256;
        constexpr double headroom = 1.5;  // For the peaks among the other values.
        const double noise_peak = double{std::ranges::max(std::span(noise_).first(values_examined))} * headroom;
        gain = std::min(amplitude, highest_sample / (1 + noise_peak));
    }
    for (std::size_t n = 1; n < places.size(); ++n) {
        const auto early = static_cast<std::uint64_t>(places[n - 1]);
        const auto late = static_cast<std::uint64_t>(places[n]);
        const double share = early == late ? 0 : (places[n] - static_cast<double>(late)) / (places[n] - places[n - 1]);
        const double mean = level(early) * (1 - share) + level(late) * share;
        const double value =
            (band_ ? band_->pass(mean) : mean) + (noise_.empty() ? 0 : noise_[random_.below(noise_values)]);
        out[(n - 1) * stride] = static_cast<std::int16_t>(std::clamp(gain * value, -32768.0, 32767.0));
    }
    const std::uint64_t done = std::min(static_cast<std::uint64_t>(places.back()), levels()) - first_;
    levels_.erase(levels_.begin(), levels_.begin() + static_cast<std::ptrdiff_t>(done));
    first_ += done;
}

}  // namespace rebus::channel
