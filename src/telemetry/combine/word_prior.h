#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace rebus::combine {

// How likely a Chapter 8 word is, by those that came lately. Commands, status words, fill and the upper time words
// come again and again, and most labels never do.
class WordPrior {
public:
    void learn(std::uint32_t word);
    // The natural logarithm of its chance over that of a word of noise. 0 until enough has been learnt.
    [[nodiscard]] double log_odds(std::uint32_t word) const;

private:
    static constexpr unsigned table_bits = 14;
    struct Entry {
        std::uint32_t word : 24 = 0;
        std::uint32_t count : 8 = 0;
    };

    [[nodiscard]] static std::size_t place_of(std::uint32_t word);

    std::vector<Entry> seen_ = std::vector<Entry>(std::size_t{1} << table_bits);
    std::array<std::uint32_t, 256> new_words_{};  // By their top byte.
    std::uint32_t words_ = 0;
};

}  // namespace rebus::combine
