#include "telemetry/chapter8/start_bounds.h"

#include <algorithm>

#include "bus/mil1553/word.h"

namespace rebus::chapter8 {
namespace {

// A word is sent once it is complete, and as much again allows for rounding.
constexpr Ticks edge_margin = 2 * mil1553::word_time;
constexpr Ticks longest_transfer = 800us;
// A tape may run 3 % off its speed.
constexpr int speed_error_divisor = 32;
// Further than this from a tag, frame time is the better guide.
constexpr Ticks reach_of_a_tag = 100ms;

}  // namespace

std::uint64_t StartBounds::queued_from(std::uint64_t position, std::uint64_t last_fill) const {
    // An eighth more, for the syncs and frame times among them.
    const std::uint64_t full_buffer = settings_->buffer_words * word_bits * 9 / 8;
    return std::max(std::min(last_fill, position), position - std::min(position, full_buffer));
}

Timestamp StartBounds::earliest_start(std::uint64_t position) const {
    const auto tag = clock_->latest_tag();
    if (!tag || (clock_->frame_time_position() && between(tag->position, position) > reach_of_a_tag)) {
        Timestamp start = clock_->at(queued_from(position, last_fill_));
        start.time -= edge_margin + clock_->frame_time_rounding();
        return start;
    }
    const Ticks idle = keeps_time() && last_fill_ > tag->position ? between(tag->position, last_fill_) : Ticks{};
    const Ticks time = tag->timestamp.time - settings_->tag_offset + idle - idle / speed_error_divisor;
    return {tag->timestamp.segment, time - edge_margin};
}

pcm::MessageClock::Bound StartBounds::latest_start(std::uint64_t position) const {
    const auto tag = clock_->latest_tag();
    if (!tag || (tag->position < position && clock_->frame_time_position())) {
        Bound bound{clock_->at(position), edge_margin + clock_->frame_time_rounding()};
        if (tag && between(tag->position, position) < reach_of_a_tag) {
            const Ticks by_tag = tag->timestamp.time - settings_->tag_offset + between(tag->position, position);
            bound.timestamp.time = std::max(bound.timestamp.time, by_tag);
        }
        return bound;
    }
    // From the last moment at which the tagged word had surely not been sent.
    Ticks since{};
    if (tag->position < position) {
        since = between(queued_from(tag->position, tag->last_fill), position);
    } else if (keeps_time() && tag->last_fill > position) {
        since = between(tag->last_fill, position);
    }
    const bool tag_may_be_old = settings_->tag_marks_message && settings_->tag_place != TagPlace::FirstCommand;
    return {
        {tag->timestamp.segment, tag->timestamp.time - settings_->tag_offset + since},
        edge_margin + std::chrono::abs(since) / speed_error_divisor + (tag_may_be_old ? longest_transfer : Ticks{})};
}

bool StartBounds::was_read_since(std::uint64_t position) const {
    const auto tag = clock_->latest_tag();
    return (tag && tag->position >= position) || clock_->frame_time_position() >= position;
}

}  // namespace rebus::chapter8
