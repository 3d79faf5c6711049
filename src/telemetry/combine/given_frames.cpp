#include "telemetry/combine/given_frames.h"

namespace rebus::combine {

void GivenFrames::take(Lane& lane, std::int64_t slot) {
    constexpr std::size_t most_latest = 256;
    constexpr std::size_t most_sampled = 2048;
    Copy spare;
    if (latest_.size() == most_latest) {
        if (aged_++ % stride_ == 0) {
            sample_.push_back(std::move(latest_.front()));
            sample_.back().copy.confidence = std::vector<std::int16_t>();
        } else {
            spare = std::move(latest_.front().copy);
        }
        latest_.pop_front();
    }
    if (sample_.size() == most_sampled) {
        for (std::size_t n = 1; 2 * n < most_sampled; ++n) sample_[n] = std::move(sample_[2 * n]);
        sample_.resize(most_sampled / 2);
        stride_ *= 2;
    }
    lane.pop(&spare);
    latest_.push_back({std::move(spare), slot});
}

std::vector<Placed> GivenFrames::line() const {
    std::vector<Placed> line;
    line.reserve(sample_.size() + latest_.size());
    for (const Given& given : sample_) line.push_back({&given.copy, given.slot});
    for (const Given& given : latest_) line.push_back({&given.copy, given.slot});
    return line;
}

}  // namespace rebus::combine
