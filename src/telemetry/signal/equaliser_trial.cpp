#include "telemetry/signal/equaliser_trial.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

namespace rebus::signal {
namespace {

// A band that is a little narrow, the same without DC, and a very narrow one.
constexpr std::array<Equaliser::Guess, 3> channel_guesses{{{0.15F, 0}, {0.15F, 0.05F}, {0.5F, 0}}};
constexpr int most_passes = 10;
constexpr double least_progress = 0.95;      // A pass must leave less than this share of the noise to be worth another.
constexpr double most_noise_kept = 0.8;      // Of that without an equaliser.
constexpr double most_trained_noise = 0.19;  // Less than loses lock.
// With less noise than this the decisions are right, and any other guess would come to the same.
constexpr double open_eye_noise = 0.12;
constexpr double most_noise_growth = 1.5;  // Beyond it the channel has changed, and the guesses may do better.
// Of the blocks. A stretch may have dropouts, but an equaliser must not pass over much that was sound without it.
constexpr double least_sound_share = 0.3;
constexpr double least_sound_share_unlocked = 0.55;
constexpr double least_share_of_plainly_sound = 0.75;

// How a pass over the stretch went: the noise in each block, or nothing where it had faded.
struct PassScore {
    std::vector<std::optional<double>> blocks;

    void add(bool is_sound, const Sliced& block, std::size_t levels) {
        // About the block's own height, since the gain may lag.
        const double magnitude = std::max(block.magnitude, 1);
        const double noise = static_cast<double>(levels) * block.squares / (magnitude * magnitude) - 1;
        blocks.push_back(is_sound ? std::optional(noise) : std::nullopt);
    }
    [[nodiscard]] double sound_share() const {
        return 1 - static_cast<double>(std::ranges::count(blocks, std::optional<double>())) /
                       static_cast<double>(blocks.size());
    }
    // The mean over the blocks that are sound in the other too, since each may see a dropout's edges differently.
    [[nodiscard]] double noise_beside(const PassScore& other) const {
        double sum = 0;
        double count = 0;
        for (std::size_t n = 0; n < std::min(blocks.size(), other.blocks.size()); ++n) {
            if (!other.blocks[n] || !blocks[n]) continue;
            sum += blocks[n].value_or(0);
            ++count;
        }
        return count > 0 ? sum / count : 1;
    }
    [[nodiscard]] double noise() const { return noise_beside(*this); }
};

Position end_of(const TrialStretch& stretch) {
    return stretch.loop.position() + stretch.loop.stride() * static_cast<Position>(stretch.levels);
}

PassScore pass_without_equaliser(const TrialStretch& stretch) {
    TimingLoop loop = stretch.loop;
    Sliced sliced;
    PassScore score;
    while (loop.position() < end_of(stretch))
        score.add(loop.step(stretch.filter, stretch.samples, true, sliced), sliced, loop.block());
    return score;
}

Equaliser from_guess(const TrialStretch& stretch, const Equaliser::Guess& guess) {
    std::vector<std::int32_t> sums(stretch.levels / 8 * 8);
    stretch.filter.integrate(stretch.samples, stretch.loop.position(), stretch.loop.stride(), sums.size(), sums.data());
    const auto count = static_cast<double>(sums.size());
    const double mean = std::accumulate(sums.begin(), sums.end(), 0.0) / count;
    double squares = 0;
    for (const std::int32_t sum : sums) squares += (sum - mean) * (sum - mean);
    return {guess, mean, std::max(std::sqrt(squares / count), 1.0)};
}

// Returns how the last pass went.
PassScore train(const TrialStretch& stretch, double least_share, TrainedEqualiser& trained) {
    trained.noise = 2;
    PassScore score;
    Sliced sliced;
    for (int pass = 0; pass < most_passes; ++pass) {
        trained.loop = stretch.loop;
        trained.loop.open_up();
        trained.equaliser.start_at(trained.loop, stretch.filter, stretch.samples);
        score = {};
        while (trained.loop.position() < end_of(stretch)) {
            trained.equaliser.hurry();
            score.add(trained.equaliser.step(trained.loop, stretch.filter, stretch.samples, sliced), sliced,
                      trained.loop.block());
        }
        const double before = std::exchange(trained.noise, score.sound_share() > least_share ? score.noise() : 1);
        if (trained.noise > least_progress * before) break;
    }
    return score;
}

}  // namespace

std::optional<TrainedEqualiser> try_equaliser(const TrialStretch& stretch, bool is_locked_without,
                                              const std::optional<Equaliser>& earlier) {
    const PassScore plain = is_locked_without ? pass_without_equaliser(stretch) : PassScore{};
    if (is_locked_without && plain.noise() < harmless_noise && !earlier) return {};
    const double least_share = is_locked_without
                                   ? std::max(least_sound_share, least_share_of_plainly_sound * plain.sound_share())
                                   : least_sound_share_unlocked;
    const auto helps_once_trained = [&](TrainedEqualiser& trained) {
        const PassScore score = train(stretch, least_share, trained);
        return trained.noise < std::min(most_trained_noise, most_noise_kept * plain.noise_beside(score));
    };

    if (earlier) {
        TrainedEqualiser trained{*earlier, stretch.loop};
        if (helps_once_trained(trained) && trained.noise < most_noise_growth * earlier->noise()) return trained;
    }
    std::optional<TrainedEqualiser> best;
    for (const Equaliser::Guess& guess : channel_guesses) {
        TrainedEqualiser trained{from_guess(stretch, guess), stretch.loop};
        if (helps_once_trained(trained) && (!best || trained.noise < least_progress * best->noise)) best = trained;
        if (trained.noise < open_eye_noise) break;
    }
    return best;
}

}  // namespace rebus::signal
