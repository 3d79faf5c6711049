#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>

namespace rebus::decode {

// Where a bit synchronizer's latest levels lay among its samples.
class LevelPlaces {
public:
    explicit LevelPlaces(double samples_per_level) : samples_per_level_(samples_per_level) {}

    void add(std::uint64_t level, double sample) {
        constexpr std::size_t most_marks = 4096;
        if (marks_.size() == most_marks) marks_.pop_front();
        marks_.push_back({static_cast<double>(level), sample});
    }
    void forget_before(std::uint64_t level) {
        while (marks_.size() > 1 && marks_[1].level <= static_cast<double>(level)) marks_.pop_front();
    }

    [[nodiscard]] std::uint64_t sample_of(std::uint64_t level) const {
        const Mark mark = mark_before(static_cast<double>(level), &Mark::level);
        return whole(mark.sample + (static_cast<double>(level) - mark.level) * samples_per_level_);
    }
    [[nodiscard]] std::uint64_t level_at(std::uint64_t sample) const {
        const Mark mark = mark_before(static_cast<double>(sample), &Mark::sample);
        return whole(mark.level + (static_cast<double>(sample) - mark.sample) / samples_per_level_);
    }

private:
    struct Mark {
        double level = 0;
        double sample = 0;
    };

    static std::uint64_t whole(double place) { return static_cast<std::uint64_t>(std::max(place, 0.0)); }
    [[nodiscard]] Mark mark_before(double place, double Mark::*member) const {
        if (marks_.empty()) return {};
        const auto after = std::ranges::upper_bound(marks_, place, {}, member);
        return after == marks_.begin() ? *after : *std::prev(after);
    }

    double samples_per_level_;
    std::deque<Mark> marks_;
};

}  // namespace rebus::decode
