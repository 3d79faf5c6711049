#pragma once

#include <cstddef>
#include <span>

// The equaliser's inner loops. Every processor gives the same results, to the bit. Each `count` is a multiple of 8.
namespace rebus::signal {

// out[n] is the sum of taps[k] * in[n + k].
void apply_taps(std::span<const float> taps, const float* in, std::size_t count, float* out);

// Adds factors[row] * values[n] to sums[row * count + n], for `count` rows.
void add_products(const float* factors, const float* values, std::size_t count, float* sums);

// Finds the likeliest levels, of 1 or -1, in values whose noise becomes white when `coupling` times each one's is added
// to the next one's. This is the Viterbi algorithm with two states, run to each level from both sides.
//
// A certainty has the level's sign, and times two over the white noise's variance it is a log-likelihood ratio. Such
// noise often turns two neighbours at once, which parity cannot see. So no level claims more than half of what speaks
// against that, and two ratios may be added as if they were independent.
void weigh_sequence(const float* values, std::size_t count, float coupling, float* certainties);
// It reads so many values before the first, and after the last.
inline constexpr std::size_t sequence_margin = 12;
inline constexpr float most_certainty = 4;

// The certainty of a clean level beside a transition. That of the others is brought near to it.
[[nodiscard]] float usual_certainty(float coupling);

}  // namespace rebus::signal
