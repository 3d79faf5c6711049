#pragma once

#include <deque>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

// Picks samples out of the messages that pass through it, which are in time order, and sorts the frames' samples in
// among them. A message with any error gives none.
class BusSampler final : public mil1553::MessageSink, public SampleSink {
public:
    BusSampler(std::vector<Measurement> measurements, SampleSink& samples, mil1553::MessageSink& next);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override { next_->push_gap(gap); }
    void set_watermark(Timestamp watermark) override;
    void finish() override;
    // Samples from frames, in time order. They run ahead of the messages.
    void take(std::span<const Sample> samples) override;

    // By measurement. Only samples of the bus are ever left out here.
    [[nodiscard]] const std::vector<SampleCounts>& counts() const { return counts_; }

private:
    void release_to(Timestamp timestamp);
    void flush();

    std::vector<Measurement> measurements_;
    std::vector<std::uint32_t> bus_measurements_;  // Indexes of those that are read from messages.
    Wire<SampleSink> samples_;
    Wire<mil1553::MessageSink> next_;
    bool finished_ = false;
    std::deque<Sample> frame_samples_;  // Waiting for the messages to catch up.
    std::vector<Sample> out_;
    std::vector<SampleCounts> counts_;
};

}  // namespace rebus::parameters
