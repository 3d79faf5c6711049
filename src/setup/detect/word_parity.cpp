#include "setup/detect/word_parity.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace rebus::detect {
namespace {

constexpr std::size_t most_distinct = 512;
constexpr std::size_t most_words_for_parity = 16'384;
constexpr double sure_log_odds = 14;  // About a million to one.
constexpr std::uint32_t first_bit = 1U << (chapter8::word_bits - 1);

struct ParityCount {
    double odd = 0;
    double even = 0;
    bool first_bit_varies = false;
};

// A word that comes again and again would pass or fail every time, so each counts once. Its damaged copies, which
// nearly all fail, do not count.
ParityCount count_parity(const WordSample& sample) {
    std::unordered_map<std::uint32_t, std::size_t> counts;
    if (sample.fill_word) counts[*sample.fill_word] = 1;
    for (const SampledWord& word :
         std::span(sample.words).first(std::min(sample.words.size(), most_words_for_parity))) {
        if (counts.size() < most_distinct || counts.contains(word.bits)) ++counts[word.bits];
    }
    for (const std::uint32_t word : sample.frame_time_words) {
        if (counts.size() < most_distinct || counts.contains(word)) ++counts[word];
    }
    const auto is_copy = [&](std::uint32_t word, std::size_t count) {
        if (sample.error_rate <= 0) return false;
        for (unsigned bit = 0; bit < chapter8::word_bits; ++bit) {
            const auto original = counts.find(word ^ 1U << bit);
            if (original != counts.end() && original->second > 2 * count) return true;
        }
        return false;
    };
    ParityCount result;
    for (const auto& [word, count] : counts) {
        if (is_copy(word, count)) continue;
        if (has_odd_parity(word)) {
            ++result.odd;
        } else {
            ++result.even;
        }
        result.first_bit_varies = result.first_bit_varies || ((word ^ counts.begin()->first) & first_bit) != 0;
    }
    return result;
}

// The log of the odds that the words have parity, against their passing it half of the time by chance.
double log_odds(double passed, double failed, double error_rate) {
    // Bounds on the share of words with parity that are expected to pass.
    constexpr double least_passing = 0.65;
    constexpr double least_passing_with_bursts = 0.8;
    constexpr double most_passing = 0.95;
    constexpr double large_sample = 100;
    // The chance of an even number of bit errors in a word.
    double passing = (1 + std::pow(1 - 2 * error_rate, chapter8::word_bits)) / 2;
    // Bursts may spoil words and leave the fill alone. In a large sample they show as more failures than that.
    if (passed + failed >= large_sample) {
        const double seen = (passed + 1) / (passed + failed + 2);
        passing = std::min(passing, std::max(seen, least_passing_with_bursts));
    }
    passing = std::clamp(passing, least_passing, most_passing);
    return passed * std::log(2 * passing) + failed * std::log(2 * (1 - passing));
}

}  // namespace

WordParity find_parity(const WordSample& sample, const chapter8::Settings& settings, const profile::Given& given) {
    using enum pcm::Parity;
    const bool has_width = given.find("bus.label_bits") != nullptr;
    const bool has_sense = given.find("bus.parity") != nullptr;
    if (has_width && !settings.has_parity()) return {None, true};
    if (has_width && has_sense) return {settings.even_parity ? Even : Odd, true};

    const ParityCount count = count_parity(sample);
    const bool even = has_sense ? settings.even_parity : count.even > count.odd;
    const double odds =
        even ? log_odds(count.even, count.odd, sample.error_rate) : log_odds(count.odd, count.even, sample.error_rate);
    const bool sure = std::abs(odds) >= sure_log_odds;
    // The standard asks for odd parity, so even parity needs more than a word or two in its favour.
    const bool has_parity = odds >= 0 && (!even || has_sense || sure || count.first_bit_varies);
    if (has_parity) return {even ? Even : Odd, sure};
    return {has_width ? Odd : None, sure};
}

}  // namespace rebus::detect
