#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/time.h"
#include "bus/replay/settings.h"

namespace rebus::replay {

// Stretches or shortens idle time. Only time in which every bus is idle changes, so the buses stay in step.
class Tempo {
public:
    explicit Tempo(const Settings& settings) : speed_(settings.speed), max_gap_(settings.max_gap) {}

    // When something recorded at this time is played, given the messages so far.
    [[nodiscard]] Ticks played(Ticks recorded) const {
        if (!busy_until_ || recorded <= *busy_until_) return recorded + shift_;
        const Ticks idle = recorded - *busy_until_;
        const Ticks scaled = speed_ == 1 ? idle : Ticks(std::llround(static_cast<double>(idle.count()) / speed_));
        return *busy_until_ + shift_ + std::min(scaled, max_gap_.value_or(scaled));
    }

    // The same for the next message.
    Ticks play(Ticks recorded, Ticks duration) {
        shift_ = played(recorded) - recorded;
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
