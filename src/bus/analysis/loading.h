#pragma once

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "bus/mil1553/message.h"

namespace rebus::analysis {

// Shares of a bus's time.
inline constexpr double design_limit = 0.4;
inline constexpr double service_limit = 0.6;

// The time that a designer allows for this command, with its gaps, however the terminal answered.
[[nodiscard]] Ticks formula_time(mil1553::Command first, std::optional<mil1553::Command> second);

// Time that a bus is busy, both ways of reckoning it.
struct Busy {
    Ticks wire{};  // From each message's first bit to its last.
    Ticks formula{};

    Busy& operator+=(const Busy& other) { return *this = {wire + other.wire, formula + other.formula}; }
    [[nodiscard]] Busy at_least(const Busy& other) const {
        return {std::max(wire, other.wire), std::max(formula, other.formula)};
    }
};

// Adds up busy time in equal windows. What overhangs a window's end counts in the next.
class LoadMeter {
public:
    // Calls grew(start, added, so_far) for each window that the message is in.
    template <class Grew>
    void add(Ticks start, Busy busy, Ticks window, Grew grew) {
        while (start >= start_ + window) {
            const bool was_idle = now_.wire == Ticks{} && now_.formula == Ticks{};
            peak_ = peak_.at_least(now_);
            now_ = std::exchange(next_, {});
            start_ = was_idle ? floor_to(start, window) : start_ + window;
        }
        const Ticks room = start_ + window - start;
        const Busy within{std::min(busy.wire, room), std::min(busy.formula, room)};
        const Busy overhang{busy.wire - within.wire, busy.formula - within.formula};
        grew(start_, within, now_ += within);
        if (std::max(overhang.wire, overhang.formula) > Ticks{}) grew(start_ + window, overhang, next_ += overhang);
        total_ += busy;
    }

    [[nodiscard]] Busy total() const { return total_; }
    [[nodiscard]] Busy peak() const { return peak_.at_least(now_).at_least(next_); }

private:
    Ticks start_{};
    Busy now_;
    Busy next_;
    Busy total_;
    Busy peak_;
};

// The least steady rate at which a buffer of this size can be emptied without ever overflowing.
class DrainRate {
public:
    explicit DrainRate(std::size_t buffer) : buffer_(static_cast<double>(buffer)) {}

    void add(Ticks time, std::size_t words);
    // In words a second; never under the mean, since a flight's end is no rest that a link could count on.
    [[nodiscard]] double least(Ticks span) const;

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
