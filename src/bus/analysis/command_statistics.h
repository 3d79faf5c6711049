#pragma once

#include <array>
#include <optional>
#include <string>

#include "bus/mil1553/message.h"

namespace rebus::analysis {

// One kind of message on one bus: its command word, or the two of RT-to-RT.
struct CommandKey {
    mil1553::BusNumber bus = 1;
    std::uint16_t first = 0;
    std::optional<std::uint16_t> second;

    // Nothing for a message without a command.
    [[nodiscard]] static std::optional<CommandKey> of(const mil1553::Message& message);
    // As one number, for hashing.
    [[nodiscard]] std::uint64_t packed() const {
        const std::uint64_t second_or_zero = second ? *second + 1U : 0U;  // 17 bits.
        return std::uint64_t{bus} << 33 | std::uint64_t{first} << 17 | second_or_zero;
    }

    friend auto operator<=>(const CommandKey&, const CommandKey&) = default;
};

// Durations go in; their minimum, mean, maximum and standard deviation come out (Welford's method).
class DurationStatistics {
public:
    void add(Ticks value);

    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] Ticks least() const { return min_; }
    [[nodiscard]] Ticks most() const { return max_; }
    // In seconds.
    [[nodiscard]] double mean() const { return mean_; }
    [[nodiscard]] double deviation() const;

private:
    std::uint64_t count_ = 0;
    Ticks min_{};
    Ticks max_{};
    double mean_ = 0;
    double sum_of_squares_ = 0;
};

// The intervals between a command's messages go in; its period comes out, if most of them are near one value.
// The candidate is chosen by a Boyer-Moore majority vote, so no interval is stored.
class PeriodEstimator {
public:
    void add(Ticks interval);
    [[nodiscard]] std::optional<Ticks> period() const;

private:
    std::uint64_t all_ = 0;
    std::uint64_t near_ = 0;
    std::int64_t votes_ = 0;  // Intervals near the candidate, less those that were not.
    Ticks sum_{};             // Of the near ones. Their mean is the candidate.
};

struct CommandStatistics {
    CommandKey key;
    std::uint64_t count = 0;
    std::uint64_t with_errors = 0;
    std::array<std::uint64_t, mil1553::error::names.size()> errors{};
    std::uint16_t status_bits = 0;
    std::uint64_t retries_on_same_side = 0;
    std::uint64_t retries_on_other_side = 0;
    DurationStatistics intervals;  // Between first attempts, with no gap, link damage or clock step between.
    // Those that only link damage keeps out of `intervals`. They give a rate where there is no better one.
    DurationStatistics doubtful_intervals;
    PeriodEstimator period_estimator;
    DurationStatistics responses;
    mil1553::Message latest;  // The latest without an error, once there has been one.

    // The start of the last first attempt, and a number that changes whenever the bus has lost or damaged a message.
    Timestamp last_start = earliest_timestamp;
    std::uint64_t damage_before = 0;

    [[nodiscard]] const DurationStatistics& intervals_for_rate() const {
        return intervals.count() > 0 ? intervals : doubtful_intervals;
    }
    // In Hz. There is none without an interval.
    [[nodiscard]] std::optional<double> rate() const {
        const double mean = intervals_for_rate().mean();
        return mean > 0 ? std::optional(1 / mean) : std::nullopt;
    }
    // The data words of `latest`. There are none while every attempt has failed.
    [[nodiscard]] std::vector<std::uint16_t> latest_data() const;
};

// As "RT 5/1 to BC, 2 words", where 1 is the subaddress.
[[nodiscard]] std::string describe_command(mil1553::Command first, std::optional<mil1553::Command> second);

}  // namespace rebus::analysis
