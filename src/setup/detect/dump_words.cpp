#include "setup/detect/dump_words.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <numeric>

#include "base/bits.h"
#include "telemetry/chapter8/format.h"

namespace rebus::detect {
namespace {

using ByteCounts = std::array<std::size_t, 256>;

constexpr std::size_t opening_words = 48;
constexpr std::size_t time_columns = chapter8::frame_time_contents.size();

double entropy_of(const ByteCounts& counts) {
    const auto total = static_cast<double>(std::reduce(counts.begin(), counts.end()));
    double entropy = 0;
    for (const std::size_t count : counts) {
        const double share = count > 0 ? static_cast<double>(count) / total : 1;
        entropy -= share * std::log2(share);
    }
    return entropy;
}

bool carries_fill_value(std::uint32_t word) { return (word & 0xFFFF) == chapter8::fill_value; }

// Learns the labels and parity of the words near the start of the frames, past any frame time, and tells whether a
// later column of words is like them.
class OpeningWords {
public:
    explicit OpeningWords(std::span<const DumpRow> rows) {
        const std::size_t end = std::min(rows.front().size() / 2, opening_words / 2);
        for (const DumpRow& row : rows) {
            for (std::size_t n = time_columns; n < end; ++n) {
                ++total_;
                if (has_odd_parity(row[n])) ++odd_;
                if (carries_fill_value(row[n])) {
                    ++fill_;
                } else {
                    ++labels_[row[n] >> 16];
                }
            }
        }
    }

    [[nodiscard]] bool is_empty() const { return total_ == 0; }

    [[nodiscard]] bool are_like(std::span<const DumpRow> rows, std::size_t column) const {
        std::size_t fill = 0;
        std::size_t known = 0;
        std::map<std::uint32_t, std::size_t> upper_bytes;
        for (const DumpRow& row : rows) {
            const std::uint32_t word = row[column];
            ++upper_bytes[word >> 8];
            if (carries_fill_value(word)) {
                ++fill;
            } else if (labels_[word >> 16] > 0 && has_usual_parity(word)) {
                ++known;
            }
        }
        if (3 * fill >= rows.size()) return true;
        // A header's constants and slow counters may pass for labels, but traffic changes and fill turns up anywhere.
        const bool is_steady = 10 * upper_bytes[rows.front()[column] >> 8] > 9 * rows.size();
        const bool lacks_fill = 2 * fill_ > total_ && fill == 0;
        const bool is_mostly_known = 5 * (fill + known) >= 3 * rows.size();
        return !is_steady && !lacks_fill && is_mostly_known;
    }

private:
    // Whether more than a fifth of the opening words have the same parity.
    [[nodiscard]] bool has_usual_parity(std::uint32_t word) const {
        return 5 * (has_odd_parity(word) ? odd_ : total_ - odd_) > total_;
    }

    ByteCounts labels_{};
    std::size_t total_ = 0;
    std::size_t fill_ = 0;
    std::size_t odd_ = 0;
};

}  // namespace

double word_structure(std::span<const DumpRow> rows) {
    std::array<ByteCounts, 3> by_place{};
    ByteCounts anywhere{};
    for (const DumpRow& row : rows) {
        // Four words are a whole number of cells of any size, so each wrong layout shuffles them evenly.
        for (const std::uint32_t word : std::span(row).first(std::min(row.size(), opening_words) / 4 * 4)) {
            for (std::size_t place = 0; place < by_place.size(); ++place) {
                const std::size_t byte = word >> 8 * place & 0xFF;
                ++by_place[place][byte];
                ++anywhere[byte];
            }
        }
    }
    double structure = entropy_of(anywhere);
    for (const ByteCounts& counts : by_place) structure -= entropy_of(counts) / static_cast<double>(by_place.size());
    return structure;
}

std::size_t words_like_the_opening(std::span<const DumpRow> rows) {
    const OpeningWords opening(rows);
    const std::size_t columns = rows.front().size();
    if (opening.is_empty()) return columns;
    // Finds the column that best divides the like from the unlike, since chance may put one on the wrong side.
    std::size_t best = columns;
    std::ptrdiff_t lead = 0;
    std::ptrdiff_t best_lead = 0;
    for (std::size_t column = columns; column-- > time_columns;) {
        lead += opening.are_like(rows, column) ? -1 : 1;
        if (lead <= best_lead) continue;
        best_lead = lead;
        best = column;
    }
    return best;
}

}  // namespace rebus::detect
