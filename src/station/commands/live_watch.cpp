#include "station/commands/live_watch.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "station/join/counts.h"
#include "station/report/diagnose.h"
#include "station/runtime/wall_clock.h"

namespace rebus::commands {
namespace {

constexpr Ticks status_interval = 40ms;
constexpr Ticks time_before_missing = 1s;  // From the first data on any other link.

report::LinkState best_of(const std::vector<std::optional<report::LinkState>>& links) {
    using enum report::LinkState;
    for (const report::LinkState state : {Lock, Search, Silent}) {
        if (std::ranges::count(links, state) > 0) return state;
    }
    return Waiting;
}

}  // namespace

bool LiveWatch::is_due() const { return runtime::wall_clock() - updated_at_ >= status_interval; }

void LiveWatch::update(report::RunCounts so_far, const input::ResolvedProfile& profile, Diagnostics failures) {
    updated_at_ = runtime::wall_clock();
    Diagnostics problems = std::move(failures);
    append(problems, report::problems_met(so_far));
    if (status_file_) append(problems, status_file_->problems());
    const auto links_before = links_;
    follow_links(so_far);
    if (status_file_ && (status_file_->is_due(link_) || links_ != links_before)) {
        report::RunResult status{.counts = so_far, .diagnostics = problems};
        append(status.diagnostics, report::warnings_for(profile, so_far));
        status_file_->update(std::move(status), link_);
    }
    for (const Diagnostic& problem : problems) {
        if (problem.is_failure()) notify_once(problem);
    }
    observer_->progress(
        {.messages = so_far.delivery.traffic.messages, .so_far = &so_far, .has_failed = has_failure(problems)});
}

void LiveWatch::follow_links(report::RunCounts& so_far) {
    monitors_.resize(so_far.join ? so_far.join->inputs.size() : 1);
    if (!so_far.join) {
        if (const auto news = monitors_.front().update(so_far, updated_at_)) observer_->log(*news);
        link_ = monitors_.front().state();
        return;
    }
    links_.resize(monitors_.size());
    for (std::size_t n = 0; n < monitors_.size(); ++n) {
        if (!so_far.join->inputs[n].input.listener) continue;
        follow_link_of(so_far.join->inputs[n], monitors_[n]);
        links_[n] = monitors_[n].state();
    }
    link_ = best_of(links_);
    so_far.links = links_;
}

void LiveWatch::follow_link_of(const join::Share& share, report::LinkMonitor& monitor) {
    if (const auto news = monitor.update({.input = share.input, .link = share.link}, updated_at_))
        observer_->log(fmt::format("{}: {}", share.title, *news));
    if (monitor.state() != report::LinkState::Waiting) {
        if (!first_data_at_) first_data_at_ = updated_at_;
    } else if (first_data_at_ && updated_at_ - *first_data_at_ >= time_before_missing) {
        notify_once(Diagnostic::warning(
            "input-missing", share.title + ": nothing has come, though another input has data; going on without it",
            share.title));
    }
}

void LiveWatch::notify_once(const Diagnostic& diagnostic) {
    if (notified_.admits(diagnostic)) observer_->notify(diagnostic);
}

report::RunResult LiveWatch::close(report::RunResult result) {
    result.counts.links = links_;
    if (!status_file_) return result;
    status_file_->close(result, link_);
    append(result.diagnostics, status_file_->problems());
    return result;
}

}  // namespace rebus::commands
