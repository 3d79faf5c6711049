#include "telemetry/aerospatiale/start_bounds.h"

#include <algorithm>

#include "bus/mil1553/word.h"
#include "telemetry/aerospatiale/format.h"

namespace rebus::aerospatiale {
namespace {

// A word is sent once it is complete, and a date may be a step behind.
constexpr Ticks edge_margin = 2 * mil1553::word_time + date_step;
// A few bytes of noise may pass for blanks, or for words.
constexpr std::uint64_t unnoticed_noise_bits = 64;
// A tape may run 3 % off its speed.
constexpr int speed_error_divisor = 32;

}  // namespace

Timestamp StartBounds::earliest_start(std::uint64_t position) const {
    const std::uint64_t queued_from =
        std::max(std::min(last_blank_, position), position - std::min(position, buffer_drain_bits_));
    Ticks time = clock_->at(queued_from) - between(0, unnoticed_noise_bits);
    if (const auto date = clock_->latest_date()) {
        time -= std::chrono::abs(between(date->position, queued_from)) / speed_error_divisor;
        if (date->position <= position) time = keeps_time() ? std::max(time, date->time) : date->time;
    }
    return {zero_.timestamp.segment, zero_.timestamp.time + time - edge_margin};
}

pcm::MessageClock::Bound StartBounds::latest_start(std::uint64_t position) const {
    Ticks time = clock_->at(position + unnoticed_noise_bits);
    Ticks doubt = edge_margin;
    if (const auto date = clock_->latest_date()) {
        time += clock_->lag();
        doubt += std::chrono::abs(between(date->position, position)) / speed_error_divisor;
        if (date->position >= position) time = keeps_time() ? std::min(time, date->time) : date->time;
    }
    return {{zero_.timestamp.segment, zero_.timestamp.time + time}, doubt};
}

bool StartBounds::was_read_since(std::uint64_t position) const {
    const auto date = clock_->latest_date();
    return date && date->position >= position;
}

}  // namespace rebus::aerospatiale
