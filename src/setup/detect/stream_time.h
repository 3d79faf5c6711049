#pragma once

#include <vector>

#include "setup/detect/findings.h"
#include "setup/detect/table_fit.h"
#include "setup/profile/given.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::detect {

// Takes a sample's frame times and time tags, and tells whether they are binary or BCD, and the bit rate.
class StreamTime {
public:
    StreamTime(const WordSample& sample, const TableFit& fit, Ticks time_zero);

    [[nodiscard]] bool is_absent() const { return stamps_.empty(); }
    // Adds bus.time, and returns whether it is sure.
    bool describe_weighting(Findings& findings) const;
    // Where only a coarse frame clock tells the time, adds the bit rate or a warning. Returns whether it is sure.
    bool describe_coarse_clock(const profile::Given& given, Findings& findings) const;
    [[nodiscard]] std::optional<double> bit_rate(pcm::Weighting weighting) const;

private:
    // Frame time stands still in more than half of the frames.
    [[nodiscard]] bool has_coarse_frame_time() const { return 2 * (frame_steps_.size() + 1) < frame_stamps_.size(); }

    Ticks time_zero_;
    std::vector<TimeStamp> stamps_;        // Frame times and tags together, in stream order.
    std::vector<TimeStamp> frame_stamps_;  // Unlike tags, these did not wait in the encoder's buffer.
    std::vector<TimeStamp> frame_steps_;   // The frame times that differ from the one before.
    std::vector<TimeStamp> tag_stamps_;
    unsigned tag_words_;
};

}  // namespace rebus::detect
