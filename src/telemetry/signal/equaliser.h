#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "telemetry/signal/equaliser_fit.h"
#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {

// Decides levels that a channel has smeared, in place of the timing loop's own slicer, and learns from its decisions.
//
// A filter across the neighbouring levels undoes a narrow band, phase distortion and echoes. Running means of the
// earlier levels, as they came and as they were decided, restore the baseline; with both, a tape may run either way.
// The filter makes the noise of neighbours alike, so the levels are decided as a sequence, which wins most of that
// back.
class Equaliser {
public:
    // The levels that it reads before a block, and after it.
    static constexpr std::size_t levels_before = 12;
    static constexpr std::size_t levels_after = 28;

    // A first guess at a channel.
    struct Guess {
        float treble;  // The share of each neighbour that is taken off a level.
        float droop;   // The share of its height that a steady signal loses in each level.
    };

    // The baseline and the amplitude are in the matched filter's units.
    Equaliser(const Guess& guess, double baseline, double amplitude);

    // Decides the block at the loop's position, and moves the loop past it. Returns false if the signal had faded or
    // was drowned there; it then learns nothing.
    bool step(TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples, Sliced& out);
    // Moves the loop back by a block, and keeps it in step with the signal.
    void step_back(TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples) const;
    // Forgets the latest levels, but not the channel, so that it can go on from the loop's position.
    void start_at(const TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples);
    // Until its weights next change it learns from every level, and not just from a few.
    void hurry() { in_hurry_ = true; }

    [[nodiscard]] double baseline() const { return baseline_; }
    [[nodiscard]] double amplitude() const { return 1 / gain_; }
    // Variance, where a level is 1.
    [[nodiscard]] double noise() const { return noise_; }
    [[nodiscard]] double full_confidence() const;
    [[nodiscard]] bool is_locked() const;
    // False once the signal has for long been nearly as good without it.
    [[nodiscard]] bool is_needed() const;

private:
    static constexpr std::size_t taps = 2 * levels_before - 1;
    static constexpr std::size_t group_levels = 8;  // The signal is judged in groups of so many.
    static constexpr std::size_t time_constants = 4;
    // The weights are the taps, then those of the means, then a constant.
    static constexpr std::size_t first_level_mean = taps;
    static constexpr std::size_t first_input_mean = first_level_mean + time_constants;
    static_assert(first_input_mean + time_constants + 1 == EqualiserFit::terms);
    // What the last weight multiplies. It is small because the other weights should be tried first.
    static constexpr float constant_input = 0.3F;

    using PerTimeConstant = std::array<float, time_constants>;
    struct Means {
        PerTimeConstant of_levels;  // As decided.
        PerTimeConstant of_inputs;

        friend bool operator==(const Means&, const Means&) = default;
    };

    // What one block leaves for the next.
    struct Memory {
        Means means{};
        std::array<float, levels_before> decided{};
        std::array<float, levels_before> values{};
        float height = 1;  // Of the last group.
        bool is_silent = false;
        bool is_in_doubt = false;
        std::size_t unsupported_levels = 0;  // In a row, that only feedback holds up.
        std::size_t age = 0;                 // Levels since the start.
    };
    // Sums over the levels that it has learnt from since the weights last changed.
    struct Lesson {
        EqualiserFit fit;
        float error_squares = 0;
        float error_products = 0;  // Of neighbours.
        float balances = 0;        // A slow mean of the decided levels.
        float balance_squares = 0;
        float input_squares = 0;
        float input_heights = 0;
    };
    // A few decided levels. The first is the lowest bit, and the rest are means.
    struct Group {
        unsigned bits;
        bool is_steady;
        float height;
        float input_height;
        float noise;
    };
    struct Block;

    void read(const TimingLoop& loop, const MatchedFilter& filter, const std::int16_t* samples, bool forwards,
              Block& block) const;
    void restore_baseline(Block& block, Memory& memory) const;
    void decide(Block& block, Memory& memory) const;
    float opening_noise(TimingLoop loop, const MatchedFilter& filter, const std::int16_t* samples,
                        Memory& memory) const;
    [[nodiscard]] Group measure(const Block& block, std::size_t first) const;
    // The variance that their confidence should assume.
    float noise_in(const Group& levels);
    bool judge(const Block& block, Sliced& out);
    void steer(TimingLoop& loop, const Block& block, bool forwards) const;
    void learn(const Block& block);
    void change_weights();
    void rescale_inputs(float factor);

    EqualiserFit::Terms weights_{};
    float baseline_;
    float gain_;
    float coupling_ = 0;  // The share of a level's error that, added to the next one's, makes the noise white.
    float noise_;         // After that.
    float settled_noise_ = 0;
    float benefit_ = 2;  // The noise without the equaliser over that with it.
    Memory memory_;
    Lesson lesson_;
    std::size_t next_example_ = 0;  // The level in the next block to learn from.
    bool in_hurry_ = true;
};

}  // namespace rebus::signal
