#pragma once

#include <functional>
#include <span>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"

namespace rebus::seek {

// Shows what a source gives to functions, and keeps only its watermark.
struct Listener final : mil1553::MessageSink, parameters::SampleSink {
    std::function<void(const mil1553::MessageView&)> on_message = [](const auto& /*message*/) {};
    std::function<void(const mil1553::Gap&)> on_gap = [](const auto& /*gap*/) {};
    std::function<void(const parameters::Sample&)> on_sample = [](const auto& /*sample*/) {};
    Timestamp watermark = earliest_timestamp;

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, std::cref(on_message));
    }
    void push_gap(const mil1553::Gap& gap) override { on_gap(gap); }
    void set_watermark(Timestamp latest) override { watermark = latest; }
    void finish() override {}
    void take(std::span<const parameters::Sample> samples) override {
        for (const parameters::Sample& sample : samples) on_sample(sample);
    }
};

}  // namespace rebus::seek
