#pragma once

#include <vector>

#include "base/time.h"

namespace rebus::analysis {

// Values against elapsed time, in a bounded number of equal bins. As time goes on, neighbours are joined with `+=`.
template <class Bin>
class Series {
public:
    static constexpr std::size_t max_bins = 1024;

    explicit Series(Ticks first_step) : step_(first_step) {}

    Bin& at(Ticks elapsed) {
        while (static_cast<std::size_t>(elapsed / step_) >= max_bins) double_step();
        const auto index = static_cast<std::size_t>(elapsed / step_);
        if (index >= bins_.size()) bins_.resize(index + 1);
        return bins_[index];
    }

    // Adds empty bins up to here, or drops those from here on.
    void end_at(Ticks end) {
        at(end - Ticks(1));
        bins_.resize(static_cast<std::size_t>((end - Ticks(1)) / step_) + 1);
    }

    [[nodiscard]] Ticks step() const { return step_; }
    [[nodiscard]] const std::vector<Bin>& bins() const { return bins_; }

    void double_step() {
        for (std::size_t n = 0; n < bins_.size(); n += 2) {
            bins_[n / 2] = bins_[n];
            if (n + 1 < bins_.size()) bins_[n / 2] += bins_[n + 1];
        }
        bins_.resize((bins_.size() + 1) / 2);
        step_ *= 2;
    }

private:
    Ticks step_;
    std::vector<Bin> bins_;
};

}  // namespace rebus::analysis
