#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>

namespace rebus::signal {

// Adds samples up, so many at a time. A group may be split between blocks.
class Decimator {
public:
    explicit Decimator(std::size_t factor) : factor_(factor) {}

    // Calls take(sum) for each group that these samples complete.
    template <class Take>
    void push(std::span<const std::int16_t> samples, Take take) {
        while (!samples.empty()) {
            const auto some = samples.first(std::min(samples.size(), factor_ - count_));
            sum_ = std::accumulate(some.begin(), some.end(), sum_);
            samples = samples.subspan(some.size());
            count_ += some.size();
            if (count_ < factor_) return;
            count_ = 0;
            take(std::exchange(sum_, 0));
        }
    }

private:
    std::size_t factor_;
    std::size_t count_ = 0;
    std::int64_t sum_ = 0;
};

}  // namespace rebus::signal
