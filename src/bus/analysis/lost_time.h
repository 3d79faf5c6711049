#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/analysis/series.h"
#include "bus/mil1553/message.h"

namespace rebus::analysis {

// Where elapsed time stands: its zero on the clock of the latest segment, and the end of the latest message.
struct ElapsedTime {
    std::optional<Timestamp> zero;
    Ticks end{};
};

// Gaps go in, in the order of their starts, and the elapsed time that they cover comes out. Overlaps count once.
// Elapsed time goes by the messages, so what lies before a segment's first message or after its last does not count.
class LostTime {
public:
    // With a step, it also keeps the time lost against time.
    explicit LostTime(std::optional<Ticks> step = {});

    void add(const mil1553::Gap& gap, const ElapsedTime& now);
    // A segment's first message is at `first`, which is `elapsed`.
    void start_segment(Timestamp first, Ticks elapsed);

    // Whether a gap so far ends after this.
    [[nodiscard]] bool reaches_past(Timestamp timestamp) const { return until_ > timestamp; }
    // `span` is the end of the latest message.
    [[nodiscard]] Ticks within(Ticks span) const;
    [[nodiscard]] Series<Ticks> over_time(Ticks span) const;

private:
    // One gap, or several with the time between them.
    struct Stretch {
        Ticks start;
        Ticks end;
        Ticks lost;

        [[nodiscard]] Ticks lost_before(Ticks time) const;
        void spread_over(Series<Ticks>& series, Ticks span) const;
    };

    void settle(const Stretch& stretch, Ticks span);

    Timestamp until_ = earliest_timestamp;
    Ticks segment_start_{};
    Ticks settled_{};
    std::optional<Series<Ticks>> series_;
    std::vector<Stretch> open_;  // No message is known to follow these yet.
};

// The time that each bus lost: to its own gaps, and to those of all buses.
class GapLedger {
public:
    static constexpr std::size_t most_buses = 1024;

    explicit GapLedger(std::optional<Ticks> step = {}) : all_buses_(step), any_bus_(step) {}

    // A bus that `has_traffic` is kept apart even past the limit.
    void add(const mil1553::Gap& gap, const ElapsedTime& now, bool has_traffic);
    void start_segment(Timestamp first, Ticks elapsed);

    [[nodiscard]] const LostTime& of(mil1553::BusNumber bus) const {
        const auto own = by_bus_.find(bus);
        return own != by_bus_.end() ? own->second : all_buses_;
    }
    [[nodiscard]] const LostTime& of_all_buses() const { return all_buses_; }
    [[nodiscard]] const LostTime& of_any_bus() const { return any_bus_; }

    // As a run's summary gives them: also those before the first message and after the last.
    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] Ticks total() const { return total_; }

private:
    LostTime all_buses_;
    LostTime any_bus_;
    std::map<mil1553::BusNumber, LostTime> by_bus_;  // Only those that have had a gap of their own.
    std::uint64_t count_ = 0;
    Ticks total_{};
    Timestamp until_ = earliest_timestamp;
};

}  // namespace rebus::analysis
