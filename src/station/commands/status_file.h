#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/diagnostic.h"
#include "base/time.h"
#include "station/report/link_monitor.h"
#include "station/report/run_counts.h"
#include "station/runtime/worker.h"

namespace rebus::commands {

// The file of --status. A thread of its own formats and writes it, so a slow disk only makes it stale.
class StatusFile {
public:
    // Throws Failure or UsageError now if the file cannot be replaced.
    explicit StatusFile(std::string path);

    // Whether a second has passed since the last update, or the link's state has changed.
    [[nodiscard]] bool is_due(report::LinkState link) const;
    void update(report::RunResult so_far, report::LinkState link);
    // The last update. It waits for it, but not for long.
    void close(report::RunResult result, report::LinkState link);

    [[nodiscard]] Diagnostics problems() const;

private:
    // All that the thread touches.
    struct Writer;

    std::shared_ptr<Writer> writer_;
    runtime::Worker worker_;
    std::optional<report::LinkState> link_;
    Ticks updated_at_{};
    bool is_stuck_ = false;
};

}  // namespace rebus::commands
