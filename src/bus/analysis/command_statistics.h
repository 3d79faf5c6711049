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
    [[nodiscard]] std::uint64_t packed() const {
        return std::uint64_t{bus} << 33 | std::uint64_t{first} << 17 | (second ? *second + 1U : 0U);
    }

    friend auto operator<=>(const CommandKey&, const CommandKey&) = default;
};

// The least, mean and most of some times, and their standard deviation.
class Spread {
public:
    void add(Ticks value);

    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] Ticks least() const { return least_; }
    [[nodiscard]] Ticks most() const { return most_; }
    // In seconds.
    [[nodiscard]] double mean() const { return mean_; }
    [[nodiscard]] double deviation() const;

private:
    std::uint64_t count_ = 0;
    Ticks least_{};
    Ticks most_{};
    double mean_ = 0;
    double squares_ = 0;
};

// Finds an interval that most of the others are near.
class Rhythm {
public:
    void add(Ticks interval);
    [[nodiscard]] std::optional<Ticks> period() const;

private:
    std::uint64_t all_ = 0;
    std::uint64_t near_ = 0;
    std::int64_t lead_ = 0;  // Of the near ones over the rest.
    Ticks sum_{};
};

struct CommandStatistics {
    CommandKey key;
    std::uint64_t count = 0;
    std::uint64_t with_errors = 0;
    std::array<std::uint64_t, mil1553::error::names.size()> errors{};
    std::uint16_t status_bits = 0;
    std::uint64_t retries_on_same_side = 0;
    std::uint64_t retries_on_other_side = 0;
    Spread intervals;  // Between first attempts, where neither link damage nor a clock step lies between.
    Rhythm rhythm;
    Spread responses;
    mil1553::Message latest;  // The latest without an error, once there has been one.

    Timestamp last_start = earliest_timestamp;
    std::uint64_t damage_before = 0;

    // None while every attempt has failed.
    [[nodiscard]] std::vector<std::uint16_t> latest_data() const;
};

// As "RT 5/1 to BC, 2 words", where 1 is the subaddress.
[[nodiscard]] std::string spelled_out(mil1553::Command first, std::optional<mil1553::Command> second);

}  // namespace rebus::analysis
