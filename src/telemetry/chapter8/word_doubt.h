#pragma once

#include <cstdint>

namespace rebus::chapter8 {

// What the confidence of its bits, and the inputs that were combined, tell of one word.
struct WordDoubt {
    double risk = 0;                  // Its chance of being wrong, after any correction.
    std::uint32_t doubtful_bits = 0;  // A mask of those that noise may have inverted.
    bool is_repaired = false;         // It was corrected, or chosen between inputs that disagreed.
    // It failed parity, noise accounts for that, and the risks of its neighbours allow for the rest of the error.
    bool is_accounted_for = false;
};

}  // namespace rebus::chapter8
