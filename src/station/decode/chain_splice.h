#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "base/bits.h"
#include "base/time.h"
#include "base/wire.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/decode/source.h"
#include "telemetry/pcm/frame.h"

namespace rebus::decode {

// Joins the products of one chain after another into one run. Each chain counts its segments from 0.
class ChainSplice final : public mil1553::MessageSink, public parameters::SampleSink {
public:
    explicit ChainSplice(const Taps& taps)
        : next_(taps.messages),
          next_samples_(taps.samples),
          bits_(taps.bits),
          frames_(taps.frames),
          archive_(taps.archive) {}

    // What each chain is to feed.
    [[nodiscard]] Taps inlets() {
        return {this, next_samples_ ? this : nullptr, bits_.get(), frames_.get(), archive_.get()};
    }
    // Whoever takes the frames knows only the first format, so the later chains decode their own.
    void start_next_chain() {
        start_next_segment();
        frames_ = Wire<pcm::FrameSink>();
    }
    void start_next_segment() { first_segment_ = free_segment_; }
    // After the last chain has finished.
    void end() const { next_->finish(); }

    void push(std::span<const mil1553::Message> messages) override {
        if (first_segment_ != 0) {
            messages_.assign(messages.begin(), messages.end());
            for (mil1553::Message& message : messages_) message.segment += first_segment_;
            messages = messages_;
        }
        for (const mil1553::Message& message : messages) note_used(message.segment);
        next_->push(messages);
    }
    void take(std::span<const parameters::Sample> samples) override {
        samples_.assign(samples.begin(), samples.end());
        for (parameters::Sample& sample : samples_) {
            sample.timestamp.segment += first_segment_;
            note_used(sample.timestamp.segment);
        }
        next_samples_->take(samples_);
    }
    void push_gap(const mil1553::Gap& gap) override {
        mil1553::Gap renumbered = gap;
        renumbered.start.segment += first_segment_;
        note_used(renumbered.start.segment);
        next_->push_gap(renumbered);
    }

    void set_watermark(Timestamp watermark) override {
        if (watermark == earliest_timestamp) return next_->set_watermark(watermark);
        watermark.segment += first_segment_;
        note_used(watermark.segment);
        next_->set_watermark(watermark);
    }
    void finish() override {}

private:
    void note_used(std::uint32_t segment) { free_segment_ = std::max(free_segment_, segment + 1); }

    Wire<mil1553::MessageSink> next_;
    Wire<parameters::SampleSink> next_samples_;
    Wire<BitSink> bits_;
    Wire<pcm::FrameSink> frames_;
    Wire<FrameArchive> archive_;
    std::uint32_t first_segment_ = 0;
    std::uint32_t free_segment_ = 0;
    std::vector<mil1553::Message> messages_;
    std::vector<parameters::Sample> samples_;
};

}  // namespace rebus::decode
