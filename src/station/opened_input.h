#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "io/input.h"
#include "io/samples.h"
#include "station/job.h"
#include "station/source.h"

namespace rebus::station {

// A job's input, told by its content. Opening it settles the job's profile with what the input says of itself.
// Throws Failure or UsageError.
class OpenedInput {
public:
    OpenedInput(Job& job, const std::atomic<bool>& stop);

    [[nodiscard]] io::Reader& reader() { return samples_ ? static_cast<io::Reader&>(*samples_) : files_.front(); }
    // It feeds nothing: take a copy.
    [[nodiscard]] const std::shared_ptr<const Source>& source() const { return source_; }
    void while_waiting(const std::function<bool()>& go_on);
    // For a tape that gave nothing, looks for the bit rate that it does have.
    void diagnose(const Job& job, Outcome& outcome);

private:
    void open_samples(Job& job);

    std::deque<io::Input> files_;
    std::optional<io::Samples> samples_;
    double sample_rate_ = 0;
    std::shared_ptr<const Source> source_;
};

}  // namespace rebus::station
