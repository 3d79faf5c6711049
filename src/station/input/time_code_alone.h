#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "station/input/resolved_profile.h"
#include "station/io/samples.h"

namespace rebus::input {

// Samples that hold IRIG-B, and no PCM.
class TimeCodeAlone {
public:
    // Gives nothing if detection has found PCM, or any channel seems to have some. `sample_rate` is the files' own.
    // Throws Failure.
    [[nodiscard]] static std::optional<TimeCodeAlone> find(const std::vector<io::Samples::File>& files,
                                                           double sample_rate, const ResolvedProfile& profile);

    // Why there is nothing to decode.
    [[nodiscard]] std::string refusal() const;
    // Reads all of the samples, and gives a line for each unbroken run of the code. Throws Failure.
    [[nodiscard]] std::string list_times() const;

private:
    std::vector<io::Samples::File> files_;
    double sample_rate_ = 0;
    double speed_ = 1;
    unsigned channel_ = 1;
    bool is_reversed_ = false;
    Ticks first_seen_{};
};

}  // namespace rebus::input
