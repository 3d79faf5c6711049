// How an Equaliser follows the channel.

#include <algorithm>
#include <cmath>

#include "telemetry/signal/equaliser_block.h"

namespace rebus::signal {
namespace {

constexpr std::size_t lesson_levels = 512;
constexpr std::size_t example_spacing = 29;  // Levels, unless in a hurry. A prime, so that no word length hides a bit.
// It hurries when the noise has grown so much, or a lesson explains twice the share of it that chance would.
constexpr float noise_growth_to_hurry = 1.3F;
constexpr double significant_share = 0.14;
// The share of what a lesson asks for that is done.
constexpr float calm_step = 0.25F;
constexpr float hurried_step = 0.8F;
constexpr float least_coupling_step = 0.4F;
constexpr float most_coupling = 0.85F;
constexpr std::size_t balance_mean = 2;  // That over 50 levels.

constexpr float least_benefit = 1.5F;  // Below it a trial decides, since plain timing may do better.
constexpr float most_benefit = 2;
constexpr float benefit_memory = 8;  // Lessons.

}  // namespace

bool Equaliser::is_needed() const { return benefit_ > least_benefit; }

void Equaliser::learn(const Block& block) {
    in_hurry_ = in_hurry_ || noise_ > noise_growth_to_hurry * settled_noise_;
    for (; next_example_ < block.count; next_example_ += in_hurry_ ? 1 : example_spacing) {
        const std::size_t n = next_example_;
        EqualiserFit::Terms inputs;
        std::copy_n(&block.inputs[n + 1], taps, inputs.begin());
        std::ranges::copy(block.means[n].of_levels, &inputs[first_level_mean]);
        std::ranges::copy(block.means[n].of_inputs, &inputs[first_input_mean]);
        inputs.back() = constant_input;
        EqualiserFit::Terms references = inputs;
        std::copy_n(&block.decided[n + 1], taps, references.begin());
        const float error = block.error(levels_before + n);
        const float earlier_error = block.error(levels_before + n - 1);
        lesson_.fit.add(inputs, references, error);

        const float input = block.inputs[levels_before + n];
        lesson_.error_squares += (error * error + earlier_error * earlier_error) / 2;
        lesson_.error_products += error * earlier_error;
        const float balance = block.means[n].of_levels[balance_mean];
        lesson_.balances += balance;
        lesson_.balance_squares += balance * balance;
        lesson_.input_squares += input * input;
        lesson_.input_heights += input * block.decided[levels_before + n];
    }
    next_example_ -= block.count;
    if (lesson_.fit.count() >= lesson_levels) change_weights();
}

void Equaliser::change_weights() {
    // Unlike decisions, the inputs' means have noise. Where the data gives them nothing else, as in fill, their weights
    // would fade to be rid of it, and then be missed when traffic comes.
    const auto count = static_cast<float>(lesson_.fit.count());
    const float wander = lesson_.balance_squares / count - (lesson_.balances / count) * (lesson_.balances / count);
    const float trust = std::min(wander, 1.0F);
    for (std::size_t k = 0; k < time_constants; ++k) lesson_.fit.weigh_reference(first_input_mean + k, trust * trust);

    const EqualiserFit::Step step = lesson_.fit.solve();
    in_hurry_ = step.explained > significant_share;
    const float share = in_hurry_ ? hurried_step : calm_step;
    for (std::size_t n = 0; n < weights_.size(); ++n) weights_[n] += share * step.change[n];
    const float coupling = -lesson_.error_products / std::max(lesson_.error_squares, 1e-9F);
    coupling_ +=
        std::max(share, least_coupling_step) * (std::clamp(coupling, -most_coupling, most_coupling) - coupling_);
    settled_noise_ = noise_;

    const float power = std::max(lesson_.input_squares / count, 1e-6F);
    const float height = lesson_.input_heights / count;
    const float plain_noise = power / std::max(height * height, 1e-6F) - 1;
    benefit_ += (std::min(plain_noise / std::max(noise_, 1e-6F), most_benefit) - benefit_) / benefit_memory;
    rescale_inputs(1 / std::sqrt(power));
    lesson_ = {};
}

// The gain and the weights can stand in for each other. This keeps them from drifting apart, and changes no output.
void Equaliser::rescale_inputs(float factor) {
    gain_ *= factor;
    for (std::size_t tap = 0; tap < taps; ++tap) weights_[tap] /= factor;
    for (std::size_t k = 0; k < time_constants; ++k) {
        memory_.means.of_inputs[k] *= factor;
        weights_[first_input_mean + k] /= factor;
    }
}

}  // namespace rebus::signal
