#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

// Data quality encapsulation, of IRIG 106 Appendix 2-G. A receiver cuts its bits into blocks, and heads each with three
// 16-bit words: a sync, an ID, and a metric that says how likely a bit of that block is to be wrong.
namespace rebus::pcm {

struct DqeFormat {
    static constexpr std::uint64_t sync = 0xFAC4;
    static constexpr unsigned word_bits = 16;
    static constexpr unsigned header_bits = 3 * word_bits;
    static constexpr unsigned shortest_payload = 128;
    static constexpr unsigned longest_payload = 65'536;

    unsigned payload_bits = 0;  // 0 for a stream that is not encapsulated.
    double noise = 0.05;        // A block whose bits have a greater chance of being wrong holds no signal.

    [[nodiscard]] bool is_used() const { return payload_bits != 0; }
    [[nodiscard]] std::uint64_t block_bits() const { return std::uint64_t{payload_bits} + header_bits; }
};

// The metric is the odds on a bit being right, as a logarithm whose full scale is 10^12.
inline constexpr double dqe_steps_per_decade = 65'536.0 / 12;

[[nodiscard]] inline double error_chance_of_metric(std::uint16_t metric) {
    return 1 / (1 + std::pow(10.0, metric / dqe_steps_per_decade));
}

[[nodiscard]] inline std::uint16_t metric_of_error_chance(double chance) {
    if (chance <= 0) return UINT16_MAX;
    const double steps = std::log10((1 - std::min(chance, 0.5)) / std::min(chance, 0.5)) * dqe_steps_per_decade;
    return static_cast<std::uint16_t>(std::min<long>(std::lround(steps), UINT16_MAX));
}

}  // namespace rebus::pcm
