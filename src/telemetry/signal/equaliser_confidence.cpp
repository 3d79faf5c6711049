// How far an Equaliser trusts what it decides.

#include <algorithm>
#include <cmath>
#include <utility>

#include "telemetry/signal/equaliser_block.h"
#include "telemetry/signal/equaliser_kernels.h"

namespace rebus::signal {
namespace {

// Heights are shares of a full level, and noise is a variance on that scale.
constexpr float most_locked_noise = 0.22F;
constexpr float noise_memory = 1024;  // Levels.
constexpr float gain_memory = 512;

constexpr float disturbed_noise_ratio = 4.5F;  // Noise alone reaches it in one group of 50,000.
// The signal has sunk below these.
constexpr float lowest_group_height = 0.45F;
constexpr float sunk_deviations = 4;
constexpr float lowest_height_of_two_groups = 0.3F;
// It is back above these.
constexpr float sure_height = 0.65F;
constexpr float sure_input_height = 0.4F;
// Without DC, a long run of one level droops below this height. After so many levels it is taken for silence.
constexpr float least_input_height = 0.2F;
constexpr std::size_t most_unsupported_levels = 128;

// A block has faded, or is drowned, if its noise is so far over the usual.
constexpr float sound_noise_ratio = 3;
constexpr float sound_noise_margin = 0.15F;
constexpr float most_sound_noise = 0.7F;

// Adding in pairs is quicker than adding in a row.
float mean_of(const std::array<float, 8>& v) {
    return (((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]))) / 8;
}

}  // namespace

double Equaliser::full_confidence() const { return TimingLoop::confidence_at(noise_) * usual_certainty(coupling_); }

bool Equaliser::is_locked() const { return noise_ < most_locked_noise; }

Equaliser::Group Equaliser::measure(const Block& block, std::size_t first) const {
    std::array<float, group_levels> heights;
    std::array<float, group_levels> input_heights;
    std::array<float, group_levels> squares;
    for (std::size_t n = 0; n < group_levels; ++n) {
        const std::size_t at = levels_before + first + n;
        const float error = block.error(at) + coupling_ * block.error(at - 1);
        heights[n] = block.decided[at] * block.values[at];
        input_heights[n] = block.decided[at] * block.inputs[at];
        squares[n] = error * error;
    }
    unsigned bits = 0;  // With that of the level before.
#pragma GCC unroll 9
    for (std::size_t n = 0; n <= group_levels; ++n)
        bits |= (std::signbit(block.decided[levels_before + first - 1 + n]) ? 0U : 1U) << n;
    return {bits >> 1, bits == 0 || bits == 0x1FF, mean_of(heights), mean_of(input_heights), mean_of(squares)};
}

// Feedback can turn silence into a clean run of one level. So once the signal has sunk, only the input can show that it
// is back.
float Equaliser::noise_in(const Group& levels) {
    const bool is_unsupported = levels.is_steady && levels.input_height < least_input_height;
    memory_.unsupported_levels = is_unsupported ? memory_.unsupported_levels + group_levels : 0;
    const float usual = std::max(noise_, static_cast<float>(TimingLoop::least_noise));
    const bool is_disturbed = levels.noise > disturbed_noise_ratio * usual;
    // Alternate levels are where the filter leaves most noise, and one group of them may look like silence by chance.
    const float deviation = std::sqrt(noise_ / group_levels) / (1 - std::abs(coupling_));
    const bool has_sunk =
        levels.height < std::min(1 - sunk_deviations * deviation, lowest_group_height) ||
        levels.height + std::exchange(memory_.height, levels.height) < 2 * lowest_height_of_two_groups;
    if (has_sunk || memory_.unsupported_levels > most_unsupported_levels) {
        memory_.is_in_doubt = true;
    } else if (!is_disturbed && levels.height > sure_height && levels.input_height > sure_input_height) {
        memory_.is_in_doubt = false;
    }
    if (memory_.is_in_doubt) return std::max(levels.noise, 1.0F);
    return is_disturbed ? levels.noise : usual;
}

// Gives the levels and their confidence, and follows the gain and the noise.
bool Equaliser::judge(const Block& block, Sliced& out) {
    const float share = static_cast<float>(group_levels) / static_cast<float>(block.count);
    float height = 0;
    float input_height = 0;
    float noise = 0;
    float assumed_noise = 0;
    out.bits = 0;
    for (std::size_t first = 0; first < block.count; first += group_levels) {
        const Group levels = measure(block, first);
        const float own_noise = noise_in(levels);
        height += share * levels.height;
        input_height += share * levels.input_height;
        noise += share * levels.noise;
        assumed_noise += share * own_noise;
        out.bits |= std::uint64_t{levels.bits} << first;
        const float scale = 2 * TimingLoop::confidence_steps / own_noise;
        std::array<std::int16_t, group_levels> confidence;
        for (std::size_t n = 0; n < group_levels; ++n)
            confidence[n] = static_cast<std::int16_t>(block.certainties[first + n] * scale);
        std::ranges::copy(confidence, &out.confidence[first]);
    }

    const auto count = static_cast<float>(block.count);
    // As of levels at full height, with the noise that is left.
    out.magnitude = static_cast<std::int32_t>(block.count) * Sliced::unit;
    out.squares = static_cast<std::int32_t>(count * Sliced::unit * Sliced::unit * (1 + std::min(noise, 1.0F)));
    const bool is_sound = assumed_noise < std::min(sound_noise_ratio * noise_ + sound_noise_margin, most_sound_noise);
    const bool is_silent = !is_sound && input_height < least_input_height + std::sqrt(noise_) / 2;
    if (is_silent && !memory_.is_silent) memory_.means.of_levels = {};
    memory_.is_silent = is_silent;
    if (!is_sound) return false;
    noise_ += (noise - noise_) * count / (in_hurry_ ? noise_memory / 2 : noise_memory);
    gain_ *= 1 + std::clamp(1 - height, -0.5F, 0.5F) * count / gain_memory;
    return true;
}

}  // namespace rebus::signal
