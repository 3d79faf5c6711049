#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "telemetry/signal/decimator.h"
#include "telemetry/signal/pulse_reader.h"

namespace rebus::signal {

// Samples in, time references out. It reads IRIG-B as a level of either polarity or on its carrier, from an eighth to
// three times the speed expected.
// Where the blocks are cut never changes the result.
class IrigReader {
public:
    // For each second of the recording as it was made.
    explicit IrigReader(double samples_per_second);

    // Each appends the time references that have become certain.
    void push(std::span<const std::int16_t> samples, std::vector<IrigTimeReference>& out);
    void finish(std::vector<IrigTimeReference>& out);

    [[nodiscard]] IrigCounts counts() const;

private:
    enum Form : std::uint8_t { level, inverted_level, carrier, form_count };

    void read_window(std::vector<IrigTimeReference>& out);
    void take_crossing(double sample, bool rising, double half_swing);

    std::size_t decimation_;
    Decimator decimator_{decimation_};
    std::size_t window_;  // Values in a fifth of a second.
    std::vector<double> values_;
    std::uint64_t done_ = 0;

    double previous_ = 0;
    double zero_crossing_ = 0;
    double last_crossing_ = 0;
    double peak_ = 0;
    bool high_ = false;
    bool loud_ = false;
    // Every form is tried, and the first that gives a time is kept to.
    std::array<PulseReader, form_count> readers_;
    std::array<std::vector<IrigTimeReference>, form_count> found_;
    std::optional<std::size_t> form_;
};

}  // namespace rebus::signal
