#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "station/commands/observer.h"
#include "station/commands/status_file.h"
#include "station/input/resolved_profile.h"
#include "station/join/counts.h"
#include "station/report/link_monitor.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

// Tells how a live run goes: its links' changes, its alarms, and the file of --status.
class LiveWatch {
public:
    explicit LiveWatch(Observer& observer) : observer_(&observer) {}

    // Throws Failure or UsageError if the file cannot be replaced.
    void keep_status_in(const std::string& path) { status_file_.emplace(path); }
    [[nodiscard]] bool has_status_file() const { return status_file_.has_value(); }

    [[nodiscard]] bool is_due() const;
    // `failures` are those that the counts do not show.
    void update(report::RunCounts so_far, const input::ResolvedProfile& profile, Diagnostics failures);
    void notify_once(const Diagnostic& diagnostic);
    // Writes the last status. Returns the result with the state of each link, and whatever went wrong in the writing.
    [[nodiscard]] report::RunResult close(report::RunResult result);

private:
    void follow_links(report::RunCounts& so_far);
    void follow_link_of(const join::Share& share, report::LinkMonitor& monitor);

    Observer* observer_;
    std::optional<StatusFile> status_file_;
    Ticks updated_at_{};
    std::vector<report::LinkMonitor> monitors_;  // One for each input.
    std::vector<std::optional<report::LinkState>> links_;
    report::LinkState link_ = report::LinkState::Waiting;  // The best of them.
    std::optional<Ticks> first_data_at_;
    OncePerCause notified_;
};

}  // namespace rebus::commands
