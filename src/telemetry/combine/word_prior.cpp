#include "telemetry/combine/word_prior.h"

#include <algorithm>
#include <cmath>

#include "telemetry/chapter8/format.h"

namespace rebus::combine {
namespace {

constexpr std::uint32_t whole_word = (1U << chapter8::word_bits) - 1;

}  // namespace

std::size_t WordPrior::place_of(std::uint32_t word) {
    constexpr std::uint32_t golden_ratio = 0x9E3779B1;
    return (word * golden_ratio) >> (32 - table_bits);
}

void WordPrior::learn(std::uint32_t word) {
    constexpr std::uint32_t horizon = 1U << 18;
    constexpr std::uint32_t highest_count = 255;
    Entry& entry = seen_[place_of(word)];
    if (entry.word == word && entry.count > 0) {
        if (entry.count < highest_count) ++entry.count;
    } else {
        ++new_words_[word >> chapter8::value_bits];
        if (entry.count > 1) {
            --entry.count;
        } else {
            entry = {word & whole_word, 1};
        }
    }
    if (++words_ < horizon) return;
    words_ /= 2;
    for (std::uint32_t& count : new_words_) count /= 2;
    for (Entry& old : seen_) old.count /= 2;
}

double WordPrior::log_odds(std::uint32_t word) const {
    constexpr std::uint32_t fewest_words = 1024;
    constexpr double first_sighting = 0.9;  // A word that came once may well never come again.
    constexpr double values = 1U << chapter8::value_bits;
    constexpr double words_of_noise = chapter8::parity_bit;
    constexpr double least = -3;  // So that what parity or a vote shows is never overruled.
    constexpr double most = 8;
    if (words_ < fewest_words) return 0;
    const Entry entry = seen_[place_of(word)];
    const double again = entry.word == word && entry.count > 0 ? entry.count - first_sighting : 0;
    const double afresh = (new_words_[word >> chapter8::value_bits] + 1) / values;
    return std::clamp(std::log((again + afresh) / words_ * words_of_noise), least, most);
}

}  // namespace rebus::combine
