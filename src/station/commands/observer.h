#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/diagnostic.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

struct Progress {
    std::optional<double> fraction;  // Unknown for a pipe.
    std::uint64_t messages = 0;
    const report::RunCounts* so_far = nullptr;  // Of a live run.
    bool has_failed = false;                    // A live run goes on all the same.
};

// Is told how a run goes, on the run's own thread. This one wants to know nothing.
class Observer {
public:
    virtual ~Observer() = default;
    virtual void progress(const Progress& /*progress*/) {}
    // What cannot wait for the end: a warning, or a failure that a live run goes on through.
    virtual void notify(const Diagnostic& /*diagnostic*/) {}
    virtual void tell(const std::string& /*line*/) {}
    // What has just happened on a live link.
    virtual void log(const std::string& /*line*/) {}
};

}  // namespace rebus::commands
