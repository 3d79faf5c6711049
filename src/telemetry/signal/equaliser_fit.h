#pragma once

#include <array>
#include <cstddef>

namespace rebus::signal {

// Finds the change to an equaliser's weights that leaves its errors uncorrelated with the levels around them.
// Least squares would also learn what the data tends to be, and on fill come to expect fill. This learns the channel
// alone, and leaves a weight as it is while the data says nothing of it.
class EqualiserFit {
public:
    static constexpr std::size_t terms = 32;
    using Terms = std::array<float, terms>;

    struct Step {
        Terms change{};
        double explained = 0;  // The share of the errors' power that it would have removed.
    };

    // One level's `inputs`, which the weights multiply, what its error should not depend on, and that error.
    void add(const Terms& inputs, const Terms& references, float error);
    // Makes one reference count for less, as if the data had excited it less.
    void weigh_reference(std::size_t row, float factor);
    [[nodiscard]] std::size_t count() const { return count_; }
    [[nodiscard]] Step solve() const;

private:
    alignas(32) std::array<float, terms * terms> products_{};  // A row for each reference.
    Terms error_products_{};
    float error_squares_ = 0;
    std::size_t count_ = 0;
};

}  // namespace rebus::signal
