#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "bus/parameters/measurement.h"
#include "station/job.h"
#include "station/outcome.h"
#include "station/output.h"

namespace rebus::station {

struct Progress {
    std::optional<double> fraction;  // Unknown for a pipe.
    std::uint64_t messages = 0;
    const Outcome* so_far = nullptr;  // Of a live run.
};

// Is told how a run goes, on the run's own thread.
class Observer {
public:
    virtual ~Observer() = default;
    virtual void progress(const Progress& progress) = 0;
    // What cannot wait for the end. The outcome repeats it.
    virtual void warn(const std::string& text) = 0;
    // The same for a failure that a live run goes on through.
    virtual void alarm(const std::string& text) { warn(text); }
    virtual void tell(const std::string& /*line*/) {}
    // Once the profile is settled, it may add an output of its own, and take the frames' samples. Neither may wait.
    virtual std::unique_ptr<Output> watch(const Job& /*job*/) { return nullptr; }
    virtual parameters::SampleSink* samples() { return nullptr; }
};

// Runs a job to its end, or until `stop` is set. If it fails before any output was touched it throws Failure
// or UsageError; a later failure is in the outcome, and the other outputs are left valid.
[[nodiscard]] Outcome run(const Job& job, Observer& observer, const std::atomic<bool>& stop);

}  // namespace rebus::station
