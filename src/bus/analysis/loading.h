#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "bus/mil1553/message.h"

namespace rebus::analysis {

// The usual limits of bus loading, as fractions of the time: for a new design, and for one in service.
inline constexpr double design_limit = 0.4;
inline constexpr double service_limit = 0.6;

// The time that a designer allows for this command, with its gaps, however the terminal answered.
[[nodiscard]] Ticks formula_time(mil1553::Command first, std::optional<mil1553::Command> second);

// Time that a bus is busy, both ways of reckoning it.
struct BusyTime {
    Ticks wire{};     // From each message's first bit to its last.
    Ticks formula{};  // By `formula_time`.

    BusyTime& operator+=(const BusyTime& other) {
        wire += other.wire;
        formula += other.formula;
        return *this;
    }
    [[nodiscard]] BusyTime max_with(const BusyTime& other) const {
        return {std::max(wire, other.wire), std::max(formula, other.formula)};
    }
};

// Adds up busy time in equal windows. What overhangs a window's end counts in the next.
class LoadMeter {
public:
    // Calls on_added(window's start, time added, window's total) for each window that the message is in.
    template <class OnAdded>
    void add(Ticks start, BusyTime busy, Ticks window, OnAdded on_added) {
        while (start >= start_ + window) {
            const bool was_idle = current_.wire == Ticks{} && current_.formula == Ticks{};
            peak_ = peak_.max_with(current_);
            current_ = std::exchange(next_, {});
            start_ = was_idle ? floor_to(start, window) : start_ + window;
        }
        const Ticks time_left = start_ + window - start;
        const BusyTime within{std::min(busy.wire, time_left), std::min(busy.formula, time_left)};
        const BusyTime overhang{busy.wire - within.wire, busy.formula - within.formula};
        current_ += within;
        on_added(start_, within, current_);
        if (std::max(overhang.wire, overhang.formula) > Ticks{}) {
            next_ += overhang;
            on_added(start_ + window, overhang, next_);
        }
    }

    [[nodiscard]] BusyTime peak() const { return peak_.max_with(current_).max_with(next_); }

private:
    Ticks start_{};
    BusyTime current_;
    BusyTime next_;
    BusyTime peak_;
};

// Times and word counts go in. Out comes the lowest steady rate at which a buffer of this size can be emptied without
// ever overflowing.
class DrainRate {
public:
    explicit DrainRate(std::size_t buffer) : buffer_(static_cast<double>(buffer)) {}

    void add(Ticks time, std::size_t words);
    // In words a second. It is never under the mean rate: a link cannot count on the flight ending before the buffer
    // fills.
    [[nodiscard]] double min_rate(Ticks span) const;

private:
    struct Point {
        double seconds;
        double words;
    };

    double buffer_;
    double total_ = 0;
    double rate_ = 0;
    std::deque<Point> hull_;  // The lower convex hull of words against time, from where the backlog may have begun.
};

}  // namespace rebus::analysis
