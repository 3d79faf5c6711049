#pragma once

#include <vector>

#include "setup/detect/findings.h"
#include "setup/detect/table_fit.h"
#include "setup/profile/given.h"

namespace rebus::detect {

// What a sample's time words show: whether they are binary or BCD, and the bit rate.
class StreamTime {
public:
    StreamTime(const WordSample& sample, const TableFit& fit, Ticks time_zero);

    [[nodiscard]] bool is_absent() const { return stamps_.empty(); }
    // Adds bus.time, and returns whether it is sure.
    bool describe_weighting(Findings& findings) const;
    // Where only a coarse frame clock tells the time, adds the bit rate or a doubt. Returns whether it is sure.
    bool describe_coarse_clock(const profile::Given& given, Findings& findings) const;
    [[nodiscard]] std::optional<double> bit_rate(pcm::Weighting weighting) const;

private:
    [[nodiscard]] bool has_coarse_frame_time() const { return 2 * (frame_steps_.size() + 1) < frame_stamps_.size(); }

    Ticks time_zero_;
    std::vector<TimeStamp> stamps_;
    std::vector<TimeStamp> frame_stamps_;  // Those of them that did not wait in the encoder's buffer.
    std::vector<TimeStamp> frame_steps_;   // Those of these that differ from the one before.
    std::vector<TimeStamp> tag_stamps_;
    unsigned tag_words_;
};

}  // namespace rebus::detect
