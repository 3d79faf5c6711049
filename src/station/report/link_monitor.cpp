#include "station/report/link_monitor.h"

#include <array>

#include <fmt/format.h>

#include "base/text.h"
#include "station/decode/link_status.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::report {
namespace {

constexpr Ticks silence = 1s;
constexpr Ticks between_lines_on_breaks = 1s;

bool has_lock(const decode::LinkStatus& link) {
    if (!link.network) return false;  // The format is still being looked for.
    if (!link.frames) return true;    // Messages need no frames.
    return link.frame_state == pcm::FrameSync::State::Lock || link.frame_state == pcm::FrameSync::State::Flywheel;
}

}  // namespace

std::string_view name(LinkState state) {
    constexpr std::array<std::string_view, 4> names{"waiting", "search", "lock", "silent"};
    return names[static_cast<std::size_t>(state)];
}

std::optional<std::string> LinkMonitor::update(const RunCounts& so_far, Ticks now) {
    const std::uint64_t datagrams = so_far.input.listener ? so_far.input.listener->datagrams : 0;
    if (datagrams > datagrams_) last_data_at_ = now;
    datagrams_ = datagrams;

    const LinkState next = state_of(so_far, now);
    const std::uint64_t breaks = so_far.link.breaks();
    if (next != state_) {
        const std::string line = describe_change(next, so_far, now);
        if (state_ == LinkState::Lock) lock_lost_at_ = next == LinkState::Silent ? last_data_at_ : now;
        state_ = next;
        breaks_told_ = breaks;
        return line;
    }

    // Lock can go and come back between two looks.
    if (state_ != LinkState::Lock || breaks <= breaks_told_ || now - breaks_told_at_ < between_lines_on_breaks)
        return {};
    const std::uint64_t new_breaks = breaks - breaks_told_;
    breaks_told_ = breaks;
    breaks_told_at_ = now;
    return fmt::format("link: lock, after {}", counted(new_breaks, "short break"));
}

LinkState LinkMonitor::state_of(const RunCounts& so_far, Ticks now) const {
    if (datagrams_ == 0) return LinkState::Waiting;
    if (now - last_data_at_ >= silence) return LinkState::Silent;
    return has_lock(so_far.link) ? LinkState::Lock : LinkState::Search;
}

std::string LinkMonitor::describe_change(LinkState next, const RunCounts& so_far, Ticks now) const {
    if (next == LinkState::Silent) {
        const std::string problem = so_far.input.listener ? so_far.input.listener->problem : "";
        return fmt::format("link: silent; no data for a second{}", problem.empty() ? "" : " (" + problem + ")");
    }
    if (next == LinkState::Search)
        return state_ == LinkState::Lock ? "link: search; lock was lost" : "link: search; data is coming";
    if (lock_lost_at_ == Ticks{}) return "link: lock";
    return fmt::format("link: lock, after {:.1f} s without", in_seconds(now - lock_lost_at_));
}

}  // namespace rebus::report
