#include "telemetry/signal/equaliser.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "telemetry/signal/equaliser_block.h"
#include "telemetry/signal/equaliser_kernels.h"

namespace rebus::signal {
namespace {

static_assert(Equaliser::levels_before >= sequence_margin);

// The means forget over 6, 16, 50 and 200 levels. Each has a variance of 1 on random data.
constexpr std::array<float, 4> mean_decay{1 - 1 / 6.0F, 1 - 1 / 16.0F, 1 - 1 / 50.0F, 1 - 1 / 200.0F};
constexpr std::array<float, 4> mean_intake{0.553F, 0.348F, 0.199F, 0.1F};

constexpr float first_noise = 0.25F;
constexpr std::size_t baseline_settling = 64;  // Levels.
constexpr float edge_noise = 0.05F;            // In a narrow band an edge moves with the levels around it.
constexpr float least_steering_height = 0.45F;

}  // namespace

Equaliser::Equaliser(const Guess& guess, double baseline, double amplitude)
    : baseline_(static_cast<float>(baseline)), gain_(static_cast<float>(1 / amplitude)), noise_(first_noise) {
    constexpr std::size_t centre = taps / 2;
    for (std::size_t tap = 0; tap < centre; ++tap) weights_[tap] = guess.droop;
    weights_[centre - 1] -= guess.treble;
    weights_[centre] = 1 + guess.treble;
    weights_[centre + 1] -= guess.treble;
    // The sum of all earlier inputs would undo a droop. Its leak is made up by what the decisions show to be missing.
    constexpr std::size_t chosen = 1;
    if (guess.droop == 0) return;
    const float leak = 1 - mean_decay[chosen];
    weights_[first_level_mean + chosen] = leak / mean_intake[chosen];
    weights_[first_input_mean + chosen] = (guess.droop - leak) / mean_intake[chosen];
}

// The means are not known there. They are nil if the signal has just begun, and otherwise probably much as the next
// levels leave them. So a few are tried, for data with as many ones as zeros and with far more of either.
void Equaliser::start_at(const TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples) {
    constexpr int tries_each = 3;
    float least_noise = std::numeric_limits<float>::max();
    memory_ = {};
    for (const float balance : {0.0F, -0.7F, 0.7F}) {
        Memory start;
        for (std::size_t k = 0; k < time_constants; ++k)
            start.means.of_levels[k] = balance * mean_intake[k] / (1 - mean_decay[k]);
        start.decided.fill(balance);
        start.values.fill(balance);
        for (int n = 0; n < tries_each; ++n) {
            start.is_in_doubt = start.means != Means{};
            Memory after = start;
            const float noise = opening_noise(loop, filter, samples, after);
            if (noise < least_noise) memory_ = start;
            least_noise = std::min(least_noise, noise);
            start.means = after.means;
        }
    }
}

float Equaliser::opening_noise(TimingLoop loop, const MatchedFilter& filter, const std::int16_t* samples,
                               Memory& memory) const {
    float noise = 0;
    for (Block block; memory.age < baseline_settling; loop.pass_block(true)) {
        read(loop, filter, samples, true, block);
        decide(block, memory);
        for (std::size_t first = 0; first < block.count; first += group_levels) noise += measure(block, first).noise;
    }
    return noise;
}

bool Equaliser::step(TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples, Sliced& out) {
    Block block;
    read(loop, filter, samples, true, block);
    decide(block, memory_);
    loop.pass_block(true);
    if (!judge(block, out)) return false;
    steer(loop, block, true);
    if (memory_.age > baseline_settling) learn(block);
    return true;
}

void Equaliser::step_back(TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples) const {
    Block block;
    read(loop, filter, samples, false, block);
    loop.pass_block(false);
    // The baseline cannot be restored this way, and timing does not need it.
    float height = 0;
    for (std::size_t n = 0; n <= block.count; ++n) {
        block.decided[levels_before + n] = std::copysign(1.0F, block.values[levels_before + n]);
        height += std::abs(block.values[levels_before + n]);
    }
    height /= static_cast<float>(block.count + 1);
    if (height > least_steering_height && height < 1 / least_steering_height) steer(loop, block, false);
}

void Equaliser::read(const TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples, bool forwards,
                     Block& block) const {
    block.count = loop.block();
    const Position stride = loop.stride();
    const Position first =
        loop.position() - stride * static_cast<Position>(levels_before + (forwards ? 0 : block.count));
    const auto integrate = [&](Position from, std::size_t count, std::array<float, Block::most_read>& out) {
        std::array<std::int32_t, Block::most_read> sums;
        filter.integrate(samples, from, stride, count, sums.data());
        const float baseline = baseline_;
        const float gain = gain_;
        for (std::size_t at = 0; at < count; at += group_levels) {
            for (std::size_t n = 0; n < group_levels; ++n)
                out[at + n] = (static_cast<float>(sums[at + n]) - baseline) * gain;
        }
    };
    integrate(first, levels_before + block.count + levels_after, block.inputs);
    apply_taps(std::span(weights_).first(taps), &block.inputs[1], block.count + Block::levels_ahead,
               &block.values[levels_before]);
    std::array<float, Block::most_read> edges;
    integrate(first + stride / 2, block.count + 2 * levels_before, edges);
    apply_taps(std::span(weights_).first(taps), &edges[1], block.count, block.edges.data());
}

// The means take in each level once the taps have let go of it.
void Equaliser::restore_baseline(Block& block, Memory& memory) const {
    std::ranges::copy(memory.decided, block.decided.begin());
    std::ranges::copy(memory.values, block.values.begin());
    PerTimeConstant of_levels = memory.means.of_levels;
    PerTimeConstant of_inputs = memory.means.of_inputs;
    const float constant = weights_.back() * constant_input;
    // Decisions on silence would only feed on themselves.
    const float* const fed_back = memory.is_silent ? block.inputs.data() : block.decided.data();
    for (std::size_t n = 0; n < block.count + levels_before; ++n) {
        const float level = fed_back[n];
        const float input = block.inputs[n];
        PerTimeConstant parts;
        for (std::size_t k = 0; k < time_constants; ++k) {
            of_levels[k] = of_levels[k] * mean_decay[k] + level * mean_intake[k];
            of_inputs[k] = of_inputs[k] * mean_decay[k] + input * mean_intake[k];
            parts[k] = of_levels[k] * weights_[first_level_mean + k] + of_inputs[k] * weights_[first_input_mean + k];
        }
        const float missing = (parts[0] + parts[2]) + (parts[1] + parts[3]) + constant;
        block.means[n].of_levels = of_levels;
        block.means[n].of_inputs = of_inputs;
        block.values[levels_before + n] += missing;
        block.decided[levels_before + n] = std::copysign(1.0F, block.values[levels_before + n]);
        if (n < block.count) block.edges[n] += missing;
    }
    memory.means = block.means[block.count - 1];
}

void Equaliser::decide(Block& block, Memory& memory) const {
    restore_baseline(block, memory);
    weigh_sequence(&block.values[levels_before], block.count, coupling_, block.certainties.data());
    for (std::size_t first = 0; first < block.count; first += group_levels) {
        for (std::size_t n = 0; n < group_levels; ++n)
            block.decided[levels_before + first + n] = std::copysign(1.0F, block.certainties[first + n]);
    }
    std::copy_n(&block.values[block.count], levels_before, memory.values.begin());
    std::copy_n(&block.decided[block.count], levels_before, memory.decided.begin());
    memory.age += block.count;
}

void Equaliser::steer(TimingLoop& loop, const Block& block, bool forwards) const {
    float error = 0;
    float transitions = 0;
    for (std::size_t n = 0; n < block.count; ++n) {
        const float fall = (block.decided[levels_before + n] - block.decided[levels_before + n + 1]) / 2;
        error += fall * block.edges[n];
        transitions += fall * fall;
    }
    loop.steer(error, transitions, noise_ / (1 - coupling_ * coupling_) + edge_noise, forwards);
}

}  // namespace rebus::signal
