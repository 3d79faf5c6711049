#include "station/session/alarms.h"

#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "station/report/link_state.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::session {
namespace {

std::string at_time(std::optional<Ticks> clock) { return clock ? " at " + format_time(*clock).substr(4, 10) : ""; }

// Null while the link is up.
const char* trouble_of(report::LinkState state) {
    if (state == report::LinkState::Lock) return nullptr;
    return state == report::LinkState::Search ? "lost frame lock" : "went silent";
}

const char* trouble_of(const View& view) {
    if (view.state == View::State::Failed) return "is no longer being received";
    if (view.link_is_quiet) return trouble_of(report::LinkState::Silent);
    const decode::LinkStatus& link = view.counts.link;
    // With several inputs, each has an alarm of its own.
    const bool has_lock =
        view.counts.join || (link.network && (!link.frames || link.frame_state >= pcm::FrameSync::State::Lock));
    return trouble_of(has_lock ? report::LinkState::Lock : report::LinkState::Search);
}

}  // namespace

void Alarms::update(const View& view) {
    if (!view.live) return;
    const auto& join = view.counts.join;
    watch_link("The link", trouble_of(view), join ? 0 : view.counts.link.breaks(), view);
    for (std::size_t n = 0; join && n < std::min(join->inputs.size(), view.counts.links.size()); ++n) {
        if (const auto state = view.counts.links[n])
            watch_link(join->inputs[n].title, trouble_of(*state), join->inputs[n].link.breaks(), view);
    }
    for (const LimitPassed& limit : view.limits_passed) watch_limit(limit);
}

void Alarms::watch_link(const std::string& name, const char* trouble, std::uint64_t breaks, const View& view) {
    const bool is_up = trouble == nullptr;
    const Link before = std::exchange(links_[name], {is_up, breaks});
    // A link that has never been up has not dropped, and the break that ends an outage has been told of.
    if (before.was_up && (!is_up || breaks > before.breaks))
        raised_[{false, name}].text =
            fmt::format("{} {}{}", name, is_up ? "had a break" : trouble, at_time(view.clock));
    if (const auto alarm = raised_.find({false, name}); alarm != raised_.end()) alarm->second.is_over = is_up;
}

void Alarms::watch_limit(const LimitPassed& limit) {
    const Key key{true, limit.name};
    if (std::exchange(times_passed_[limit.name], limit.times) == limit.times && !raised_.contains(key)) return;
    raised_[key] = {fmt::format("{} went {} {:g}{}, to {:g}{}{}", printable(limit.name),
                                limit.furthest < limit.limit ? "below" : "above", limit.limit, at_time(limit.clock),
                                limit.furthest, limit.units.empty() ? "" : " ", printable(limit.units)),
                    !limit.is_outside};
}

std::vector<Alarm> Alarms::raised() const {
    std::vector<Alarm> all;
    for (const auto& [key, alarm] : raised_) all.push_back(alarm);
    return all;
}

}  // namespace rebus::session
