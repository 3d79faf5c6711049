#pragma once

#include <array>
#include <numeric>
#include <utility>

#include "base/time.h"

namespace rebus::chapter8 {

// Learns in what steps a frame clock counts, from the latest spans between its readings.
class ClockStep {
public:
    void note(Ticks span) {
        // Most streams repeat their span, and the divisor is too slow to work out for each frame.
        if (std::exchange(spans_[noted_++ % spans_.size()], span) == span) return;
        step_ = 1s;
        spans_differ_ = false;
        for (std::size_t n = 0; n < std::min(noted_, spans_.size()) && step_ > 1us; ++n) {
            step_ = Ticks(std::gcd(step_.count(), spans_[n].count()));
            spans_differ_ = spans_differ_ || spans_[n] != span;
        }
    }

    [[nodiscard]] bool is_known() const { return noted_ > 0; }
    // The largest step that the spans are all whole numbers of. The clock may be finer, if the frames are as round.
    [[nodiscard]] Ticks largest() const { return step_; }
    // By how much a reading is seen to fall behind the true time: nothing, for a clock that is fine enough.
    [[nodiscard]] Ticks rounding() const { return spans_differ_ && step_ >= 100us ? step_ : Ticks{}; }

private:
    std::array<Ticks, 8> spans_{};
    std::size_t noted_ = 0;
    Ticks step_ = 1s;
    bool spans_differ_ = false;
};

}  // namespace rebus::chapter8
