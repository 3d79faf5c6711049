#include "bus/parameters/bus_sampler.h"

#include <utility>

namespace rebus::parameters {
namespace {

// Bounds memory. Beyond it, the samples of frames go out without waiting for the messages.
constexpr std::size_t max_waiting_samples = 1 << 19;

}  // namespace

BusSampler::BusSampler(std::vector<Measurement> measurements, SampleSink& samples, mil1553::MessageSink& next)
    : measurements_(std::move(measurements)), samples_(&samples), next_(&next), counts_(measurements_.size()) {
    for (std::uint32_t index = 0; index < measurements_.size(); ++index) {
        if (measurements_[index].command) bus_measurements_.push_back(index);
    }
}

void BusSampler::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& view) {
        const mil1553::Message& message = view.head();
        for (const std::uint32_t index : bus_measurements_) {
            if (!measurements_[index].is_carried_by(message)) continue;
            if (message.errors != 0) {
                ++counts_[index].left_out;
            } else if (const auto raw = measurements_[index].raw_in(message)) {
                release_to(message.timestamp());
                out_.push_back({message.timestamp(), *raw, index, message.year_days});
            }
        }
    });
    flush();
    next_->push(messages);
}

void BusSampler::set_watermark(Timestamp watermark) {
    release_to(watermark);
    flush();
    next_->set_watermark(watermark);
}

void BusSampler::finish() {
    finished_ = true;
    take({});
    next_->finish();
}

void BusSampler::take(std::span<const Sample> samples) {
    frame_samples_.insert(frame_samples_.end(), samples.begin(), samples.end());
    const std::size_t kept = finished_ || bus_measurements_.empty() ? 0 : max_waiting_samples;
    while (frame_samples_.size() > kept) {
        out_.push_back(frame_samples_.front());
        frame_samples_.pop_front();
    }
    flush();
}

void BusSampler::release_to(Timestamp timestamp) {
    while (!frame_samples_.empty() && frame_samples_.front().timestamp < timestamp) {
        out_.push_back(frame_samples_.front());
        frame_samples_.pop_front();
    }
}

void BusSampler::flush() {
    if (out_.empty()) return;
    for (const Sample& sample : out_) ++counts_[sample.measurement].samples;
    samples_->take(out_);
    out_.clear();
}

}  // namespace rebus::parameters
