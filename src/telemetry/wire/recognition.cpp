#include "telemetry/wire/recognition.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "bus/traffic/batch.h"
#include "telemetry/wire/monitor.h"

namespace rebus::wire {
namespace {

// The samples from each swing across the middle to the next.
std::vector<double> level_lengths(std::span<const std::int16_t> samples) {
    constexpr std::size_t enough = 4096;
    const auto [lowest, highest] = std::ranges::minmax(samples);
    const int middle = (lowest + highest) / 2;
    const int margin = (highest - lowest) / 8;
    std::vector<double> lengths;
    bool is_high = false;
    std::size_t last_swing = 0;
    for (std::size_t n = 0; n < samples.size() && lengths.size() < enough; ++n) {
        if (is_high ? samples[n] >= middle - margin : samples[n] <= middle + margin) continue;
        is_high = !is_high;
        lengths.push_back(static_cast<double>(n - last_swing));
        last_swing = n;
    }
    return lengths;
}

}  // namespace

bool shows_bus(std::span<const std::int16_t> samples, double sample_rate) {
    constexpr std::uint64_t enough_words = 2;
    traffic::Batch messages;
    Monitor monitor({}, {}, messages);
    SampleFeed(1, std::array{1U}, sample_rate).push(samples, monitor);
    monitor.finish();
    const SideCounts counts = monitor.counts().sides[0];
    return counts.sound_words >= enough_words && 2 * counts.sound_words > counts.words;
}

std::optional<double> apparent_sample_rate(std::span<const std::int16_t> samples) {
    constexpr std::size_t levels_in_two_words = 40;
    constexpr double half_bits_a_second = 2e6;
    if (samples.empty()) return {};
    std::vector<double> lengths = level_lengths(samples);
    if (lengths.size() < levels_in_two_words) return {};
    std::ranges::sort(lengths);
    // Even a word of alternate bits has a few levels of one half bit.
    const double shortest = lengths[lengths.size() / 10];
    double half_bit = shortest;
    for (int pass = 0; pass < 2; ++pass) {
        double total = 0;
        double half_bits = 0;
        std::size_t counted = 0;
        for (const double length : lengths) {
            const double whole = std::round(length / half_bit);
            if (whole < 1 || whole > 2) continue;
            total += length;
            half_bits += whole;
            ++counted;
        }
        if (2 * counted < lengths.size()) return {};
        half_bit = total / half_bits;
    }
    return half_bit * half_bits_a_second;
}

}  // namespace rebus::wire
