#include "telemetry/signal/rate_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "telemetry/signal/acquisition.h"
#include "telemetry/signal/equaliser_trial.h"

namespace rebus::signal {
namespace {

constexpr double ratio_step = 1.085;       // Within what acquisition pulls in, either way.
constexpr std::size_t levels = 512;        // In each try.
constexpr std::size_t most_tries = 8;      // At one period, spread over the samples.
constexpr double clean_quality = 4.2;      // The quality at 18 dB.
constexpr double most_noise = 0.3;         // Variance, where a level is 1.
constexpr double period_tolerance = 0.02;  // Between tries that agree.
constexpr double least_height = 0.6;       // Of the highest candidate's.
// In samples. Longer periods are tried on samples that have been averaged in pairs.
constexpr double shortest_period_tried = 2.1;
constexpr double longest_period_tried = 14;
constexpr double most_noise_ratio = 3;  // Of candidates that do about as well as each other.
constexpr std::size_t most_equalised_periods = 3;
constexpr double least_speed_up = 1.75;  // Of an equalised candidate over a plain one, to take its place.

struct Candidate {
    double period;
    double quality = 0;
    double height = 0;  // Of a level, in the samples' units.
    double noise = 0;   // Variance, where a level is 1.

    // Longer levels average more of the noise away, which this allows for. Very little noise counts as none.
    [[nodiscard]] double noise_density() const { return (noise + 0.01) * period; }
};

bool is_same_period(double a, double b) { return std::abs(a / b - 1) <= period_tolerance; }

// The tries at one period that found a signal, and agree on its rate.
struct Sightings {
    std::vector<Estimate> estimates;  // Their positions count from the first of all the samples.
    std::size_t tries = 0;

    [[nodiscard]] double period() const {
        double sum = 0;
        for (const Estimate& estimate : estimates) sum += estimate.period;
        return sum / static_cast<double>(estimates.size());
    }
};

std::optional<Sightings> sight(std::span<const std::int16_t> samples, double period, Emphasis emphasis) {
    const auto needed = static_cast<std::size_t>(1.1 * levels * period) + MatchedFilter::most_samples;
    if (samples.size() < needed) return {};
    const MatchedFilter filter(period);
    const std::size_t tries = std::min(most_tries, samples.size() / needed);
    std::vector<Estimate> found;
    for (std::size_t n = 0; n < tries; ++n) {
        const Position first = static_cast<Position>(n * (samples.size() / tries)) * one_sample;
        const auto estimate = acquire(filter, samples.data(), first, period, levels, emphasis);
        if (estimate && (emphasis == Emphasis::Treble || estimate->noise < most_noise)) found.push_back(*estimate);
    }
    if (found.empty()) return {};
    std::ranges::sort(found, {}, &Estimate::period);
    const double middle = found[found.size() / 2].period;
    std::erase_if(found, [&](const Estimate& one) { return !is_same_period(one.period, middle); });
    if (found.size() < std::min<std::size_t>(2, tries)) return {};
    return Sightings{found, tries};
}

// Calls `visit` with samples, a period in them and how many of the original samples make one, shortest period first.
template <class Visit>
void for_each_period(std::span<const std::int16_t> samples, const Visit& visit) {
    std::vector<std::int16_t> halved;
    double period = shortest_period_tried;
    for (std::size_t scale = 1; samples.size() > 6 * levels; scale *= 2) {
        while (period < longest_period_tried) {
            visit(samples, period, static_cast<double>(scale));
            period *= ratio_step;
        }
        std::vector<std::int16_t> next(samples.size() / 2);
        for (std::size_t n = 0; n < next.size(); ++n)
            next[n] = static_cast<std::int16_t>((samples[2 * n] + samples[2 * n + 1]) / 2);
        halved = std::move(next);
        samples = halved;
        period /= 2;
    }
}

// At the true rate the filter's output has two clean heights. At twice that it has more noise, and at half, a third
// height.
std::optional<Candidate> best_as_it_is(std::span<const std::int16_t> all_samples) {
    std::vector<Candidate> candidates;
    for_each_period(all_samples, [&](std::span<const std::int16_t> samples, double period, double scale) {
        const auto seen = sight(samples, period, Emphasis::None);
        if (!seen) return;
        Candidate& candidate = candidates.emplace_back(Candidate{seen->period() * scale});
        const auto count = static_cast<double>(seen->estimates.size());
        for (const Estimate& estimate : seen->estimates) {
            candidate.quality -= std::log(estimate.noise + 0.001) / static_cast<double>(seen->tries);
            candidate.height += estimate.amplitude / (period * MatchedFilter::full_weight) / count;
            candidate.noise += estimate.noise / count;
        }
    });
    if (candidates.empty()) return {};
    // Fill is clean at an odd fraction of its rate too, but there its levels mostly cancel.
    const double full_height = std::ranges::max(candidates, {}, &Candidate::height).height;
    std::erase_if(candidates,
                  [&](const Candidate& candidate) { return candidate.height < least_height * full_height; });
    // Without noise, a multiple of the true rate is as clean.
    const auto rank = [](const Candidate& candidate) {
        return std::pair(std::min(candidate.quality, clean_quality), candidate.period);
    };
    return std::ranges::max(candidates, {}, rank);
}

// Above the true rate an equaliser can give clean levels too, but none of them stands alone. Nor does any in a delay
// code, which is known by its runs of two, three and four.
bool could_be_line_code(const std::vector<bool>& decided) {
    std::array<std::size_t, 6> runs{};  // By length. The last is of all the longer ones too.
    std::size_t length = 1;
    for (std::size_t n = 1; n < decided.size(); ++n, ++length) {
        if (decided[n] != decided[n - 1]) ++runs[std::min(std::exchange(length, 0), runs.size() - 1)];
    }
    const std::size_t all = std::accumulate(runs.begin(), runs.end(), std::size_t{0});
    return (16 * runs[1] > all && 2 * (runs[1] + runs[2]) > all) ||
           (50 * runs[5] < all && 12 * runs[3] > all && 12 * runs[2] > all);
}

// The noise that an equaliser leaves, if one can be trained from there on.
std::optional<double> equalised_noise(std::span<const std::int16_t> samples, const Estimate& estimate) {
    constexpr std::size_t block = 32;
    constexpr std::size_t trial_levels = 1024;
    const double levels_read = (trial_levels + 2 * block + Equaliser::levels_after) * (1 + 2 * widest_rate_error);
    const double end = static_cast<double>(estimate.position >> 32) + levels_read * estimate.period;
    if (end + MatchedFilter::most_samples > static_cast<double>(samples.size())) return {};
    const MatchedFilter filter(estimate.period);
    TimingLoop loop(estimate, estimate.period, block);
    auto trained = try_equaliser({filter, samples.data(), loop, trial_levels}, false);
    if (!trained) return {};

    const double noise = trained->equaliser.noise();
    trained->equaliser.start_at(loop, filter, samples.data());
    std::vector<bool> decided;
    for (Sliced sliced; decided.size() < trial_levels;) {
        trained->equaliser.step(loop, filter, samples.data(), sliced);
        for (std::size_t n = 0; n < block; ++n) decided.push_back((sliced.bits >> n & 1) != 0);
    }
    return could_be_line_code(decided) ? std::optional(noise) : std::nullopt;
}

// An equaliser can make something clean of fill at many rates. Those under the true one pass over levels, and those
// over it leave far more noise. So these are all that do about as well as any, the fastest first. Only a much
// faster rate can take the place of one that was found without an equaliser.
std::vector<Candidate> good_when_equalised(std::span<const std::int16_t> all_samples,
                                           const std::optional<Candidate>& plain) {
    std::vector<Candidate> candidates;
    for_each_period(all_samples, [&](std::span<const std::int16_t> samples, double period, double scale) {
        if (plain && period * scale > plain->period * ratio_step) return;
        auto seen = sight(samples, period, Emphasis::Treble);
        if (!seen && plain) seen = sight(samples, period, Emphasis::None);
        if (!seen) return;
        const double found = seen->period() * scale;
        if (plain && found * least_speed_up > plain->period &&
            (candidates.empty() || !is_same_period(found, plain->period)))
            return;
        // The second is in case the first has a dropout.
        std::ranges::sort(seen->estimates, {}, &Estimate::position);
        auto noise = equalised_noise(samples, seen->estimates.front());
        if (!noise && seen->estimates.size() > 2)
            noise = equalised_noise(samples, seen->estimates[seen->estimates.size() / 2]);
        if (noise) candidates.push_back({.period = found, .noise = *noise});
    });
    if (candidates.empty()) return {};
    const double most = most_noise_ratio * std::ranges::min(candidates, {}, &Candidate::noise_density).noise_density();
    std::erase_if(candidates, [&](const Candidate& one) { return one.noise_density() > most; });
    return candidates;
}

// In a narrow band, a fraction of the true rate can look cleaner than the rate itself.
bool is_beaten(const Candidate& plain, std::span<const Candidate> equalised) {
    constexpr double most_ratio = 1.5;
    double density = plain.noise_density();
    if (is_same_period(equalised.back().period, plain.period))
        density = std::min(density, equalised.back().noise_density());
    return equalised.front().noise_density() < most_ratio * density;
}

}  // namespace

std::vector<double> find_level_periods(std::span<const std::int16_t> samples) {
    const auto plain = best_as_it_is(samples);
    const std::vector<Candidate> equalised = good_when_equalised(samples, plain);
    std::vector<double> periods;
    const auto add = [&](double period) {
        const auto is_same = [&](double other) { return is_same_period(period, other); };
        if (std::ranges::none_of(periods, is_same)) periods.push_back(period);
    };
    if (plain && (equalised.empty() || !is_beaten(*plain, equalised))) add(plain->period);
    for (std::size_t n = 0; n < std::min(equalised.size(), most_equalised_periods); ++n) add(equalised[n].period);
    if (!plain) return periods;
    add(plain->period);
    // Fill in a delay code or in NRZ-M is nearly all pairs of levels, and a narrow band hides the rest.
    add(plain->period / 2);
    return periods;
}

std::optional<double> find_level_period(std::span<const std::int16_t> samples) {
    const std::vector<double> periods = find_level_periods(samples);
    return periods.empty() ? std::nullopt : std::optional(periods.front());
}

}  // namespace rebus::signal
