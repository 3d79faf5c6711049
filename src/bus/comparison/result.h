#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "base/time.h"
#include "bus/comparison/entry.h"
#include "bus/mil1553/message.h"

namespace rebus::comparison {

// A message that is in only one input, or that is not the same in both.
struct Difference {
    Ticks time;  // By the first input's running clock.
    std::array<std::optional<Entry>, 2> entries;

    [[nodiscard]] const Entry& either() const { return entries[first] ? *entries[first] : entries[second].value(); }
};

class DifferenceSink {
public:
    virtual ~DifferenceSink() = default;
    // In time order.
    virtual void take(const Difference& difference) = 0;
};

struct Verdicts {
    std::uint64_t same = 0;
    std::uint64_t changed = 0;
    std::array<std::uint64_t, 2> only{};
    std::uint64_t unknown = 0;  // In a gap, or damaged in transit. A pair counts once.

    [[nodiscard]] std::uint64_t differences() const { return changed + only[first] + only[second]; }
};

// How the second input's clock stands to the first's, over all the pairs.
struct ClockRelation {
    Ticks offset{};           // The median.
    Ticks worst_departure{};  // From that.
    std::optional<double> drift_ppm;
};

// Takes the times of each pair, in bounded memory.
class ClockMeter {
public:
    void add(Ticks first_time, Ticks second_time);
    [[nodiscard]] std::optional<ClockRelation> relation() const;

private:
    struct Reading {
        Ticks time;
        Ticks offset;
    };

    std::vector<Reading> readings_;  // Of every so many pairs.
    std::uint64_t pairs_ = 0;
    std::uint64_t stride_ = 1;
    Ticks least_ = Ticks::max();
    Ticks greatest_ = Ticks::min();
};

struct Result {
    static constexpr std::size_t most_commands = 32'768;

    Verdicts verdicts;
    // By bus and first word. Beyond `most_commands`, the rest are only in the sum.
    std::map<std::pair<mil1553::BusNumber, std::uint16_t>, Verdicts> commands;
    // Those of each input that lie before the other's first message or after its last.
    std::array<std::uint64_t, 2> outside{};
    std::uint64_t with_other_errors = 0;  // Of those that are the same, as after a late response.
    std::array<mil1553::Buses, 2> buses;
    std::optional<ClockRelation> clocks;
    std::optional<Ticks> worst_response;  // The greatest change in a response time.
};

}  // namespace rebus::comparison
