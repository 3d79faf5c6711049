#include "setup/detect/presence.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <vector>

#include "telemetry/signal/line_code.h"

namespace rebus::detect {
namespace {

constexpr std::size_t run_length = 32;  // Each run of values loses its own mean, which takes hum and drift away.
constexpr std::size_t most_runs = 64;
constexpr std::size_t fewest_runs = 8;

struct Moments {
    double count = 0;
    double squares = 0;
    double cubes = 0;
    double fourths = 0;
    double neighbours = 0;  // The products of each value with the next.

    void add(std::span<const float> run) {
        const float mean = std::accumulate(run.begin(), run.end(), 0.0F) / static_cast<float>(run.size());
        double before = 0;
        for (const float sample : run) {
            const double value = sample - mean;
            const double square = value * value;
            squares += square;
            cubes += square * value;
            fourths += square * square;
            neighbours += value * before;
            before = value;
        }
        count += static_cast<double>(run.size());
    }

    // Kurtosis less the square of the skew: 1 for any two levels, 1.5 for a sine and 3 for Gaussian noise.
    [[nodiscard]] double spread() const {
        const double variance = squares / count;
        return fourths / count / (variance * variance) - std::pow(cubes / count, 2) / std::pow(variance, 3);
    }
};

// Each value is the sum of `summed` samples.
bool is_audible(const Moments& moments, double summed) {
    constexpr double least_height = 1.5;  // In steps of a 16-bit sample.
    return moments.squares / moments.count > std::pow(least_height * summed, 2);
}

bool shows_two_levels(std::span<const float> values, double summed) {
    const std::size_t runs = std::min(values.size() / run_length, most_runs);
    Moments moments;
    for (std::size_t n = 0; n < runs; ++n) moments.add(values.subspan(n * (values.size() / runs), run_length));
    // A level lasts for several values. White noise that is clipped, or uniform, has a low spread too.
    constexpr double least_correlation = 0.15;
    if (!is_audible(moments, summed) || moments.neighbours < least_correlation * moments.squares) return false;
    const double deviation_in_noise = std::sqrt(24 / moments.count);
    return moments.spread() < 2.8 - 2.5 * deviation_in_noise;
}

// A level may outlast a run.
bool shows_two_slow_levels(std::span<const float> values, double summed) {
    Moments moments;
    moments.add(values);
    return is_audible(moments, summed) && moments.spread() < 1.3;
}

// By the chi-squared test, which gives noise 255 with a deviation of 23.
bool is_uneven(const std::array<unsigned, 256>& counts, std::size_t total) {
    constexpr double most_in_noise = 400;
    const double expected = static_cast<double>(total) / 256;
    double sum = 0;
    for (const unsigned count : counts) sum += (count - expected) * (count - expected);
    return sum > most_in_noise * expected;
}

}  // namespace

// Sums of ever more samples are tried, since noise may hide the levels until a sum is nearly a level long.
bool may_hold_signal(std::span<const std::int16_t> frames, std::size_t channels, std::size_t channel) {
    std::vector<float> values(frames.size() / channels);
    if (values.size() < fewest_runs * run_length) return false;
    for (std::size_t n = 0; n < values.size(); ++n) values[n] = frames[n * channels + channel];
    for (double summed = 1;; summed *= 2) {
        if (shows_two_levels(values, summed)) return true;
        const std::size_t half = values.size() / 2;
        if (half < fewest_runs * run_length) return shows_two_slow_levels(values, summed);
        for (std::size_t n = 0; n < half; ++n) values[n] = values[2 * n] + values[2 * n + 1];
        values.resize(half);
    }
}

bool may_hold_frames(Bytes bits) {
    if (std::ranges::adjacent_find(bits, std::not_equal_to{}) == bits.end()) return false;
    constexpr std::size_t enough_bytes = 1024;
    bits = bits.first(std::min(bits.size(), enough_bytes));
    std::array<unsigned, 256> plain{};
    std::array<unsigned, 256> derandomized{};
    std::uint32_t latest = 0;
    for (const std::uint8_t byte : bits) {
        latest = latest << 8 | byte;
        ++plain[byte];
        ++derandomized[(latest ^ latest >> signal::randomizer_near_tap ^ latest >> signal::randomizer_far_tap) & 0xFF];
    }
    return is_uneven(plain, bits.size()) || is_uneven(derandomized, bits.size());
}

}  // namespace rebus::detect
