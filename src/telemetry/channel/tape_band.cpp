#include "telemetry/channel/tape_band.h"

#include <cassert>
#include <cmath>
#include <numbers>

namespace rebus::channel {

// Both are bilinear transforms.
TapeBand::TapeBand(std::optional<double> low_pass, std::optional<double> high_pass) {
    assert(low_pass.value_or(0) < 0.5 && high_pass.value_or(0) < 0.5);
    if (low_pass) {
        const double k = std::tan(std::numbers::pi * *low_pass);
        const double a0 = 1 + std::numbers::sqrt2 * k + k * k;
        const double gain = k * k / a0;
        low_pass_ = {gain, 2 * gain, gain, 2 * (k * k - 1) / a0, (1 - std::numbers::sqrt2 * k + k * k) / a0};
    }
    if (high_pass) {
        const double k = std::tan(std::numbers::pi * *high_pass);
        high_pass_ = {1 / (1 + k), -1 / (1 + k), 0, (k - 1) / (k + 1), 0};
    }
}

double TapeBand::Section::pass(double in) {
    const double out = b0 * in + next;
    next = b1 * in - a1 * out + after_next;
    after_next = b2 * in - a2 * out;
    return out;
}

}  // namespace rebus::channel
