#include "bus/parameters/bus_sampler.h"

#include <utility>

namespace rebus::parameters {
namespace {

constexpr std::size_t most_ahead = 1 << 19;

}  // namespace

BusSampler::BusSampler(std::vector<Measurement> measurements, SampleSink& samples, mil1553::MessageSink& next)
    : measurements_(std::move(measurements)), samples_(&samples), next_(&next), counts_(measurements_.size()) {
    for (std::uint32_t index = 0; index < measurements_.size(); ++index) {
        if (measurements_[index].command) on_the_bus_.push_back(index);
    }
}

void BusSampler::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& whole) {
        const mil1553::Message& message = whole.head();
        for (const std::uint32_t index : on_the_bus_) {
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
    ahead_.insert(ahead_.end(), samples.begin(), samples.end());
    const std::size_t kept = finished_ || on_the_bus_.empty() ? 0 : most_ahead;
    for (; ahead_.size() > kept; ahead_.pop_front()) out_.push_back(ahead_.front());
    flush();
}

void BusSampler::release_to(Timestamp timestamp) {
    for (; !ahead_.empty() && ahead_.front().timestamp < timestamp; ahead_.pop_front()) out_.push_back(ahead_.front());
}

void BusSampler::flush() {
    if (out_.empty()) return;
    for (const Sample& sample : out_) ++counts_[sample.measurement].samples;
    samples_->take(out_);
    out_.clear();
}

}  // namespace rebus::parameters
