#pragma once

#include <cstdint>

#include "base/time.h"
#include "telemetry/chapter8/clock.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::chapter8 {

// A view of the clock, for the edges of gaps. Words leave the encoder in the order in which they were complete, and
// none was waiting when it sent fill. So a tag and the fill around it bound the messages either side, even where frame
// time is coarse or keeps a slightly different time.
class StartBounds final : public pcm::MessageClock {
public:
    StartBounds(const Clock& clock, const Settings& settings, std::uint64_t last_fill)
        : clock_(&clock), settings_(&settings), last_fill_(last_fill) {}

    [[nodiscard]] Timestamp earliest_start(std::uint64_t position) const override;
    [[nodiscard]] Bound latest_start(std::uint64_t position) const override;
    [[nodiscard]] bool has_own_time() const override { return clock_->has_own_time(); }
    [[nodiscard]] bool was_read_since(std::uint64_t position) const override;
    [[nodiscard]] bool keeps_time() const override { return !settings_->fill_stripped && !clock_->rate_is_assumed(); }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const override {
        return clock_->between(from, to);
    }
    [[nodiscard]] std::uint16_t year_days() const override { return clock_->year_days(); }

private:
    // The earliest place in the stream at which the word at `position` can have entered the encoder's buffer.
    [[nodiscard]] std::uint64_t queued_from(std::uint64_t position, std::uint64_t last_fill) const;

    const Clock* clock_;
    const Settings* settings_;
    std::uint64_t last_fill_;
};

}  // namespace rebus::chapter8
