#pragma once

#include <cmath>
#include <cstdint>

namespace rebus::chapter8 {

// A count of recent events, which decays exponentially. `now` is a number of words into the stream.
class DecayingCount {
public:
    void add(std::uint64_t now, double events = 1) {
        count_ = at(now) + events;
        since_ = now;
    }
    [[nodiscard]] double at(std::uint64_t now) const {
        return count_ * std::exp(-static_cast<double>(now - since_) / time_constant_words);
    }

private:
    static constexpr double time_constant_words = 1e6;

    double count_ = 0;
    std::uint64_t since_ = 0;
};

}  // namespace rebus::chapter8
