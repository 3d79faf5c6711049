#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/time.h"
#include "bus/replay/settings.h"

namespace rebus::replay {

// Recorded times go in, and times to play come out, for a speed and a longest gap.
// Only time in which every bus is idle changes, so the buses stay in step.
class IdleScaler {
public:
    explicit IdleScaler(const Settings& settings) : speed_(settings.speed), max_gap_(settings.max_gap) {}

    [[nodiscard]] bool changes_times() const { return speed_ != 1 || max_gap_; }

    // When something recorded at this time is played, given the messages so far.
    [[nodiscard]] Ticks play_time(Ticks recorded) const {
        if (!busy_until_ || recorded <= *busy_until_) return recorded + shift_;
        const Ticks idle = recorded - *busy_until_;
        const Ticks scaled = speed_ == 1 ? idle : Ticks(std::llround(static_cast<double>(idle.count()) / speed_));
        return *busy_until_ + shift_ + std::min(scaled, max_gap_.value_or(scaled));
    }

    // Takes the next message, and returns when it is played.
    Ticks add_message(Ticks recorded, Ticks duration) {
        shift_ = play_time(recorded) - recorded;
        busy_until_ = std::max(busy_until_.value_or(recorded), recorded + duration);
        return recorded + shift_;
    }

private:
    double speed_;
    std::optional<Ticks> max_gap_;
    std::optional<Ticks> busy_until_;
    Ticks shift_{};
};

}  // namespace rebus::replay
