#include "telemetry/signal/acquisition.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace rebus::signal {
namespace {

using Complex = std::complex<float>;
constexpr double two_pi = 2 * std::numbers::pi;
constexpr std::size_t most_levels = 2048;
// Levels summed before the FFT. Over so many, the ripple's phase moves by less than half a cycle.
constexpr std::size_t group = 8;
constexpr std::size_t most_bins = 2 * most_levels / group;
constexpr double least_prominence = 11;  // Over the mean power of a bin. Noise reaches it once in some 300 tries.

// Without the checks for infinities that std::complex makes.
Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// A radix-2 FFT, in place. The result is in bit-reversed order.
void fft(std::span<Complex> values) {
    static const std::array<Complex, most_bins / 2> twiddles = [] {
        std::array<Complex, most_bins / 2> all;
        for (std::size_t n = 0; n < all.size(); ++n)
            all[n] = std::polar(1.0, -two_pi * static_cast<double>(n) / most_bins);
        return all;
    }();
    for (std::size_t half = values.size() / 2; half > 0; half /= 2) {
        const std::size_t stride = most_bins / 2 / half;
        for (std::size_t start = 0; start < values.size(); start += 2 * half) {
            for (std::size_t n = 0; n < half; ++n) {
                const Complex difference = values[start + n] - values[start + n + half];
                values[start + n] += values[start + n + half];
                values[start + n + half] = times(difference, twiddles[n * stride]);
            }
        }
    }
}

// Takes from each window the mean of those a level before and after it. There are four windows a level.
void emphasise_treble(std::vector<std::int32_t>& sums) {
    std::vector<std::int32_t> emphasised(sums.size());
    for (std::size_t n = 4; n + 4 < sums.size(); ++n) emphasised[n] = sums[n] - (sums[n - 4] + sums[n + 4]) / 2;
    sums = std::move(emphasised);
}

// One value for each group of levels, from four windows a level.
std::vector<Complex> ripple_of(const MatchedFilter& filter, const std::int16_t* samples, Position first,
                               Position stride, std::size_t levels, Emphasis emphasis) {
    std::vector<std::int32_t> sums(4 * levels);
    filter.integrate(samples, first, stride / 4, sums.size(), sums.data());
    if (emphasis == Emphasis::Treble) emphasise_treble(sums);
    constexpr float scale = 65536;  // It keeps the powers small.
    const std::int64_t integer_mean = std::accumulate(sums.begin(), sums.end(), std::int64_t{0}) / std::ssize(sums);
    const auto mean = static_cast<float>(integer_mean);
    std::vector<Complex> ripple(levels / group);
    for (std::size_t n = 0; n < ripple.size(); ++n) {
        std::array<float, 4> power{};
        for (std::size_t level = 0; level < group; ++level) {
            for (std::size_t quarter = 0; quarter < 4; ++quarter) {
                const float value = (static_cast<float>(sums[4 * (group * n + level) + quarter]) - mean) / scale;
                power[quarter] += value * value;
            }
        }
        ripple[n] = {power[0] - power[2], power[3] - power[1]};
    }
    return ripple;
}

// The spectral line at a frequency in cycles for each group. Its phase is that at the middle of the range.
std::complex<double> line_at(std::span<const Complex> ripple, double frequency) {
    std::complex<double> sum;
    const std::complex<double> step = std::polar(1.0, -two_pi * frequency);
    std::complex<double> phase = std::polar(1.0, two_pi * frequency * (static_cast<double>(ripple.size()) - 1) / 2);
    for (const Complex value : ripple) {
        sum += std::complex<double>(value) * phase;
        phase *= step;
    }
    return sum;
}

double power_of(Complex bin) { return double{bin.real()} * bin.real() + double{bin.imag()} * bin.imag(); }

// The ripple's spectrum, in bit-reversed order. It is empty if no line stands out.
std::vector<Complex> spectrum_of(std::span<const Complex> ripple) {
    std::vector<Complex> bins(2 * std::bit_ceil(ripple.size()));
    std::ranges::copy(ripple, bins.begin());
    fft(bins);
    const double mean = std::accumulate(ripple.begin(), ripple.end(), 0.0,
                                        [&](double sum, Complex value) { return sum + power_of(value); });
    // A short range cannot be so prominent even if it is clean.
    const double needed_prominence = std::min(least_prominence, 0.2 * static_cast<double>(ripple.size()) + 2);
    if (power_of(std::ranges::max(bins, {}, power_of)) <= needed_prominence * mean) bins.clear();
    return bins;
}

// In cycles for each group.
double frequency_of(std::size_t index, std::size_t bins) {
    const auto size = static_cast<double>(bins);
    double bin = 0;  // The index with its bits put back in order.
    for (std::size_t bit = 1; bit < bins; bit *= 2) bin = 2 * bin + ((index & bit) != 0 ? 1 : 0);
    // The upper half of the bins are the negative frequencies.
    return bin / size - (bin > size / 2 ? 1 : 0);
}

// Bisection finds the peak to a sixteenth of a bin.
double strongest_line(std::span<const Complex> ripple, std::span<const Complex> bins) {
    const auto best = std::ranges::max_element(bins, {}, power_of);
    double frequency = frequency_of(static_cast<std::size_t>(best - bins.begin()), bins.size());
    for (int halvings = 1; halvings <= 4; ++halvings) {
        const double step = std::ldexp(1 / static_cast<double>(bins.size()), -halvings);
        const double power_above = std::norm(line_at(ripple, frequency + step));
        const double power_below = std::norm(line_at(ripple, frequency - step));
        frequency += power_above > power_below ? step : -step;
    }
    return frequency;
}

// The baseline is midway between the two clusters, however few levels either has.
void measure_levels(std::span<const std::int32_t> sums, Estimate& estimate) {
    const auto count = static_cast<double>(sums.size());
    estimate.baseline = std::accumulate(sums.begin(), sums.end(), 0.0) / count;
    for (int round = 0; round < 4; ++round) {
        std::array<double, 2> totals{};
        std::array<double, 2> counts{};
        for (const std::int32_t sum : sums) {
            totals[sum > estimate.baseline ? 1 : 0] += sum;
            ++counts[sum > estimate.baseline ? 1 : 0];
        }
        if (counts[0] == 0 || counts[1] == 0) break;
        estimate.baseline = (totals[0] / counts[0] + totals[1] / counts[1]) / 2;
    }
    double magnitude = 0;
    double squares = 0;
    for (const std::int32_t sum : sums) {
        magnitude += std::abs(sum - estimate.baseline);
        squares += (sum - estimate.baseline) * (sum - estimate.baseline);
    }
    estimate.amplitude = std::max(magnitude / count, 1.0);
    estimate.noise = std::max(squares / count / (estimate.amplitude * estimate.amplitude) - 1, 0.0);
}

// A range of levels, and the ripple in it.
struct RippleSearch {
    RippleSearch(const MatchedFilter& matched_filter, const std::int16_t* all_samples, Position first,
                 double nominal_period, std::size_t level_count, Emphasis emphasis)
        : filter(matched_filter), samples(all_samples), period(nominal_period), levels(level_count) {
        assert(levels % 64 == 0 && levels > 0 && levels <= most_levels);
        const auto stride = static_cast<Position>(period * one_sample);
        middle = first + stride * static_cast<Position>(levels / 2);
        ripple = ripple_of(filter, samples, first, stride, levels, emphasis);
    }

    // The signal that has a line at this frequency, if the timing loop can follow it.
    [[nodiscard]] std::optional<Estimate> estimate_at(double frequency) const {
        constexpr double room_for_flutter = 0.005;
        if (std::abs(frequency / group) > widest_rate_error - room_for_flutter) return {};
        Estimate estimate{.period = period / (1 + frequency / group)};
        const auto stride = static_cast<Position>(estimate.period * one_sample);
        constexpr double group_offset =
            0.625;  // Levels by which the middle of the groups lies before that of the range.
        const double phase = std::arg(line_at(ripple, frequency)) / two_pi + frequency / group * group_offset;
        estimate.position = middle - static_cast<Position>(phase * static_cast<double>(stride));
        // Near the middle only, where flutter has not yet moved the levels.
        std::vector<std::int32_t> sums(std::clamp<std::size_t>(levels / 64 * 8, 32, 256));
        filter.integrate(samples, estimate.position - stride * std::ssize(sums) / 2, stride, sums.size(), sums.data());
        measure_levels(sums, estimate);
        return estimate;
    }

    const MatchedFilter& filter;
    const std::int16_t* samples;
    double period;
    std::size_t levels;
    Position middle;
    std::vector<Complex> ripple;
};

}  // namespace

std::optional<Estimate> acquire(const MatchedFilter& filter, const std::int16_t* samples, Position first, double period,
                                std::size_t levels, Emphasis emphasis) {
    const RippleSearch search(filter, samples, first, period, levels, emphasis);
    const std::vector<Complex> bins = spectrum_of(search.ripple);
    return bins.empty() ? std::nullopt : search.estimate_at(strongest_line(search.ripple, bins));
}

std::vector<Estimate> acquire_rivals(const MatchedFilter& filter, const std::int16_t* samples, Position first,
                                     double period, std::size_t levels) {
    constexpr int most_lines = 4;
    constexpr double least_share = 1.0 / 100;  // Of the strongest line's power.
    constexpr double least_over_median = 12;
    constexpr double line_width = 0.012 * group;

    const RippleSearch search(filter, samples, first, period, levels, Emphasis::Treble);
    std::vector<Complex> bins = spectrum_of(search.ripple);
    if (bins.empty()) return {};
    std::vector<double> powers(bins.size());
    std::ranges::transform(bins, powers.begin(), power_of);
    std::ranges::sort(powers);
    const double least = std::max(least_share * powers.back(), least_over_median * powers[powers.size() / 2]);

    std::vector<Estimate> estimates;
    for (int line = 0; line < most_lines; ++line) {
        if (line > 0 && power_of(std::ranges::max(bins, {}, power_of)) <= least) break;
        const double frequency = strongest_line(search.ripple, bins);
        if (const auto estimate = search.estimate_at(frequency)) estimates.push_back(*estimate);
        for (std::size_t n = 0; n < bins.size(); ++n) {
            if (std::abs(frequency_of(n, bins.size()) - frequency) < line_width) bins[n] = 0;
        }
    }
    return estimates;
}

double signal_to_noise(double mean_square, double mean_magnitude) {
    const double ratio = mean_magnitude * mean_magnitude / std::max(mean_square, 1e-9);
    // Bisection, on the amplitude where the noise's deviation is 1. `magnitude` is the mean of a folded normal.
    double low = 0;
    double high = 1000;
    for (int round = 0; round < 40; ++round) {
        const double a = (low + high) / 2;
        const double magnitude =
            std::sqrt(2 / std::numbers::pi) * std::exp(-a * a / 2) + a * std::erf(a / std::numbers::sqrt2);
        if (magnitude * magnitude / (a * a + 1) < ratio) {
            low = a;
        } else {
            high = a;
        }
    }
    return high * high;
}

}  // namespace rebus::signal
