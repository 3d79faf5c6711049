#pragma once

#include <cstdint>

#include "base/time.h"
#include "telemetry/aerospatiale/date_clock.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::aerospatiale {

// A view of the dates' clock, for the edges of gaps. A message starts after the last blank before it, and between the
// dates either side of it.
class StartBounds final : public pcm::MessageClock {
public:
    // `zero` is when the dates' count was zero. No word waits for longer than `buffer_drain_bits`.
    StartBounds(const DateClock& clock, const pcm::StreamTime& zero, std::uint64_t buffer_drain_bits,
                std::uint64_t last_blank)
        : clock_(&clock), zero_(zero), buffer_drain_bits_(buffer_drain_bits), last_blank_(last_blank) {}

    [[nodiscard]] Timestamp earliest_start(std::uint64_t position) const override;
    [[nodiscard]] Bound latest_start(std::uint64_t position) const override;
    [[nodiscard]] bool has_own_time() const override { return clock_->is_set(); }
    [[nodiscard]] bool was_read_since(std::uint64_t position) const override;
    [[nodiscard]] bool keeps_time() const override { return clock_->knows_rate(); }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const override {
        return clock_->between(from, to);
    }
    [[nodiscard]] std::uint16_t year_days() const override { return zero_.year_days; }

private:
    const DateClock* clock_;
    pcm::StreamTime zero_;
    std::uint64_t buffer_drain_bits_;
    std::uint64_t last_blank_;
};

}  // namespace rebus::aerospatiale
