#include "telemetry/signal/rate_search.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "telemetry/signal/acquisition.h"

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

struct Candidate {
    double period;
    double quality;
    double height;  // Of a level, in the samples' units.
};

// At the true rate the filter's output has two clean heights. At twice that it has more noise, and at half, a third
// height.
std::optional<Candidate> try_period(std::span<const std::int16_t> samples, double period) {
    const auto needed = static_cast<std::size_t>(1.1 * levels * period) + MatchedFilter::most_samples;
    if (samples.size() < needed) return {};
    const MatchedFilter filter(period);
    const std::size_t tries = std::min(most_tries, samples.size() / needed);
    std::vector<Estimate> found;
    for (std::size_t n = 0; n < tries; ++n) {
        const auto estimate = acquire(filter, &samples[n * (samples.size() / tries)], 0, period, levels);
        if (estimate && estimate->noise < most_noise) found.push_back(*estimate);
    }
    if (found.empty()) return {};
    std::ranges::sort(found, {}, &Estimate::period);
    const double middle = found[found.size() / 2].period;
    double quality = 0;
    double sum = 0;
    double heights = 0;
    double count = 0;
    for (const Estimate& estimate : found) {
        if (std::abs(estimate.period / middle - 1) > period_tolerance) continue;
        quality -= std::log(estimate.noise + 0.001);
        sum += estimate.period;
        heights += estimate.amplitude / (period * MatchedFilter::full_weight);
        ++count;
    }
    const double least_agreeing = std::min(2.0, static_cast<double>(tries));
    if (count < least_agreeing) return {};
    return Candidate{sum / count, quality / static_cast<double>(tries), heights / count};
}

}  // namespace

std::optional<double> find_level_period(std::span<const std::int16_t> samples) {
    std::vector<Candidate> candidates;
    std::vector<std::int16_t> halved;
    double period = shortest_period_tried;
    for (std::size_t scale = 1; samples.size() > 6 * levels; scale *= 2) {
        while (period < longest_period_tried) {
            if (const auto found = try_period(samples, period))
                candidates.push_back({found->period * static_cast<double>(scale), found->quality, found->height});
            period *= ratio_step;
        }
        std::vector<std::int16_t> next(samples.size() / 2);
        for (std::size_t n = 0; n < next.size(); ++n)
            next[n] = static_cast<std::int16_t>((samples[2 * n] + samples[2 * n + 1]) / 2);
        halved = std::move(next);
        samples = halved;
        period /= 2;
    }
    if (candidates.empty()) return {};
    // Fill is clean at an odd fraction of its rate too, but there its levels mostly cancel.
    const double full_height = std::ranges::max(candidates, {}, &Candidate::height).height;
    std::erase_if(candidates,
                  [&](const Candidate& candidate) { return candidate.height < least_height * full_height; });
    // Without noise, a multiple of the true rate is as clean.
    const auto rank = [](const Candidate& candidate) {
        return std::pair(std::min(candidate.quality, clean_quality), candidate.period);
    };
    return std::ranges::max(candidates, {}, rank).period;
}

}  // namespace rebus::signal
