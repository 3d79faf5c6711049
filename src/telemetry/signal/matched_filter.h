#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace rebus::signal {

// A place among the samples, or a distance, with 32 bits of fraction.
using Position = std::int64_t;
inline constexpr Position one_sample = Position{1} << 32;

// Up to 64 levels, decided. The sums are of values on a scale where a level is `unit`.
struct Sliced {
    static constexpr std::size_t most_levels = 64;
    static constexpr int unit = 256;

    std::uint64_t bits = 0;  // The first level is the lowest.
    std::array<std::int16_t, most_levels> confidence;
    std::int32_t sum = 0;
    std::int32_t magnitude = 0;
    std::int32_t squares = 0;
    std::int32_t edge_squares = 0;  // Of windows that straddle two levels.
    std::int32_t timing_error = 0;  // The sum of those windows at transitions; positive for a late signal.
    std::int32_t transitions = 0;
    std::int32_t ones = 0;
};

// From the filter's sums to sliced values.
struct Scale {
    float baseline;
    float gain;        // To Sliced::unit.
    float confidence;  // From there to a confidence.
};

// Sums the samples under a window one level long, which may start anywhere within a sample.
// Every processor gives the same sums, to the bit.
class MatchedFilter {
public:
    static constexpr std::size_t most_samples = 32;  // It reads so many from each window's start.
    static constexpr unsigned phase_bits = 5;
    static constexpr int full_weight = 128;

    explicit MatchedFilter(double width);

    // integrate() gives the sums of `count` windows, `step` apart, and slice() decides a level from each of them.
    // `count` is a multiple of 8.
    void integrate(const std::int16_t* samples, Position first, Position step, std::size_t count,
                   std::int32_t* out) const;
    void slice(const std::int16_t* samples, Position first, Position step, std::size_t count, Scale scale,
               Sliced& out) const;
    [[nodiscard]] double width() const { return width_; }

    struct Weights {
        alignas(32) std::array<std::array<std::int16_t, most_samples>, 1 << phase_bits> by_phase{};
        bool wide = false;  // More than 16 are in use.
    };

private:
    double width_;
    Weights weights_;
};

}  // namespace rebus::signal
