#include "station/session/alarms.h"

#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "station/decode/link_status.h"
#include "station/session/quality_log.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::session {
namespace {

std::string at_time(std::optional<Ticks> clock) { return clock ? " at " + format_time(*clock).substr(4, 10) : ""; }

// Null while the link is up.
const char* trouble_of(const View& view) {
    if (view.state == View::State::Failed) return "is no longer being received";
    if (view.link_is_quiet) return "went silent";
    const decode::LinkStatus& link = view.counts.link;
    const bool has_lock = link.network && (!link.frames || link.frame_state >= pcm::FrameSync::State::Lock);
    return has_lock ? nullptr : "lost frame lock";
}

}  // namespace

void Alarms::update(const View& view) {
    if (!view.live) return;
    watch_link(view);
    for (const LimitPassed& limit : view.limits_passed) watch_limit(limit);
}

void Alarms::watch_link(const View& view) {
    const char* trouble = trouble_of(view);
    const bool is_up = trouble == nullptr;
    // A short fade loses data without losing lock.
    const std::uint64_t breaks = view.counts.link.breaks() + words_discarded(view.counts.link);
    const bool has_broken = std::exchange(breaks_, breaks) < breaks;
    // A link that has never been up has not dropped, and the break that ends an outage has been told of.
    if (std::exchange(was_up_, is_up) && (!is_up || has_broken))
        of_link_ = Alarm{fmt::format("The link {}{}", is_up ? "had a break" : trouble, at_time(view.clock))};
    if (of_link_) of_link_->is_over = is_up;
}

void Alarms::watch_limit(const LimitPassed& limit) {
    if (std::exchange(times_passed_[limit.name], limit.times) == limit.times && !of_limits_.contains(limit.name))
        return;
    of_limits_[limit.name] = {
        fmt::format("{} went {} {:g}{}, to {:g}{}{}", printable(limit.name),
                    limit.furthest < limit.limit ? "below" : "above", limit.limit, at_time(limit.clock), limit.furthest,
                    limit.units.empty() ? "" : " ", printable(limit.units)),
        !limit.is_outside};
}

std::vector<Alarm> Alarms::raised() const {
    std::vector<Alarm> all;
    if (of_link_) all.push_back(*of_link_);
    for (const auto& [name, alarm] : of_limits_) all.push_back(alarm);
    return all;
}

}  // namespace rebus::session
