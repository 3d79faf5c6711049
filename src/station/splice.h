#pragma once

#include <algorithm>
#include <vector>

#include "station/source.h"

namespace rebus::station {

// Joins the products of one chain after another into one run. Each chain counts its segments from 0.
class Splice final : public mil1553::MessageSink, public parameters::SampleSink {
public:
    void attach(const Taps& taps) { taps_ = taps; }
    // What to attach a chain to.
    [[nodiscard]] Taps inlets() { return {this, taps_.samples != nullptr ? this : nullptr, taps_.bits}; }
    void start_next_chain() { first_segment_ = free_segment_; }
    // After the last chain has finished.
    void end() const { taps_.messages->finish(); }

    void push(std::span<const mil1553::Message> messages) override {
        if (first_segment_ != 0) {
            messages_.assign(messages.begin(), messages.end());
            for (mil1553::Message& message : messages_) message.segment += first_segment_;
            messages = messages_;
        }
        for (const mil1553::Message& message : messages) note_used(message.segment);
        taps_.messages->push(messages);
    }
    void take(std::span<const parameters::Sample> samples) override {
        samples_.assign(samples.begin(), samples.end());
        for (parameters::Sample& sample : samples_) note_used(sample.timestamp.segment += first_segment_);
        taps_.samples->take(samples_);
    }
    void set_watermark(Timestamp watermark) override {
        if (watermark == earliest_timestamp) return taps_.messages->set_watermark(watermark);
        note_used(watermark.segment += first_segment_);
        taps_.messages->set_watermark(watermark);
    }
    void finish() override {}

private:
    void note_used(std::uint32_t segment) { free_segment_ = std::max(free_segment_, segment + 1); }

    Taps taps_;
    std::uint32_t first_segment_ = 0;
    std::uint32_t free_segment_ = 0;
    std::vector<mil1553::Message> messages_;
    std::vector<parameters::Sample> samples_;
};

}  // namespace rebus::station
