#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/time.h"
#include "station/report/link_state.h"
#include "station/report/run_counts.h"

namespace rebus::report {

// Follows a live link by its counts, and says what has changed. It reads no clock.
class LinkMonitor {
public:
    // Returns a line for the log, if there is news.
    [[nodiscard]] std::optional<std::string> update(const RunCounts& so_far, Ticks now);
    [[nodiscard]] LinkState state() const { return state_; }

private:
    [[nodiscard]] LinkState state_of(const RunCounts& so_far, Ticks now) const;
    [[nodiscard]] std::string describe_change(LinkState next, const RunCounts& so_far, Ticks now) const;

    LinkState state_ = LinkState::Waiting;
    std::uint64_t datagrams_ = 0;
    Ticks last_data_at_{};
    Ticks lock_lost_at_{};  // Zero until it has been.
    std::uint64_t breaks_told_ = 0;
    Ticks breaks_told_at_{};
};

}  // namespace rebus::report
