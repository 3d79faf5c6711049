#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "base/time.h"

namespace rebus::chapter8 {

// Takes the intervals between a frame clock's readings, and works out the size of the steps in which it counts.
class ClockGranularity {
public:
    void note(Ticks interval) {
        Ticks& oldest = intervals_[count_ % intervals_.size()];
        ++count_;
        // Most streams repeat their interval, and the common divisor is too slow to work out for each frame.
        if (oldest == interval) return;
        oldest = interval;
        step_ = coarsest_step;
        intervals_differ_ = false;
        for (std::size_t n = 0; n < std::min(count_, intervals_.size()) && step_ > finest_step; ++n) {
            step_ = Ticks(std::gcd(step_.count(), intervals_[n].count()));
            intervals_differ_ = intervals_differ_ || intervals_[n] != interval;
        }
    }

    [[nodiscard]] bool is_known() const { return count_ > 0; }
    // The largest step that divides all the latest intervals. The clock may be finer, if the frame period is a round
    // number.
    [[nodiscard]] Ticks largest_step() const { return step_; }
    // By how much a reading may be behind the true time. It is zero unless the clock has shown itself to be coarse.
    [[nodiscard]] Ticks rounding() const { return intervals_differ_ && step_ >= least_coarse_step ? step_ : Ticks{}; }

private:
    static constexpr Ticks finest_step = 1us;
    static constexpr Ticks least_coarse_step = 100us;
    static constexpr Ticks coarsest_step = 1s;

    std::array<Ticks, 8> intervals_{};
    std::size_t count_ = 0;
    Ticks step_ = coarsest_step;
    bool intervals_differ_ = false;
};

}  // namespace rebus::chapter8
