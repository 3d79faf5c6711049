#include "telemetry/wire/trace.h"

namespace rebus::wire {

void Trace::close_cell() {
    const auto steps = static_cast<std::int64_t>(area_ * steps_per_level);
    if (sums_.empty()) {
        for (Cell n = 0; n <= lead; ++n) sums_.push_back(n * steps);
    }
    sums_.push_back(sums_.back() + steps);
    area_ = 0;
    reached_ = filled_to_;
    filled_to_ += 1;
}

void Trace::forget_before(Cell cell) {
    constexpr Cell worth_moving = 4096;
    if (cell - begin_ < worth_moving) return;
    sums_.erase(sums_.begin(), sums_.begin() + (cell - begin_));
    begin_ = cell;
}

void Trace::skip(Cell count) {
    begin_ += count;
    reached_ += static_cast<double>(count);
    filled_to_ += static_cast<double>(count);
}

}  // namespace rebus::wire
