#pragma once

#include <vector>

#include "detect/findings.h"
#include "detect/table_fit.h"

namespace rebus::detect {

// What a sample's time words show: whether they are binary or BCD, and the bit rate.
class StreamTime {
public:
    StreamTime(const WordSample& sample, const TableFit& fit, Ticks time_zero);

    [[nodiscard]] bool is_absent() const { return stamps_.empty(); }
    // Adds bus.time, and returns whether it is sure.
    bool describe_weighting(Findings& findings) const;
    [[nodiscard]] std::optional<double> bit_rate(pcm::Weighting weighting) const;

private:
    Ticks time_zero_;
    std::vector<TimeStamp> stamps_;
    std::vector<TimeStamp> frame_stamps_;  // Those of them that did not wait in the encoder's buffer.
};

}  // namespace rebus::detect
