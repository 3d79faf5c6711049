#include "setup/detect/word_sample.h"

#include <algorithm>
#include <bit>

namespace rebus::detect {
namespace {

using chapter8::content_count;
using chapter8::fill_value;
using chapter8::WordLayout;
using TimeLabels = std::array<unsigned, 3>;

constexpr std::uint32_t idle_word = 0xAAAAAA;  // Alternating bits throughout are any format's idle pattern.
constexpr int most_wrong_in_fill = 3;          // As a randomizer makes of one error.
constexpr std::size_t least_fills = 8;
// From its lowest bit up, a word is a 16-bit value, a 4-bit content label, and four bits of bus label and parity.
constexpr unsigned value_bits = 16;
constexpr unsigned top_bits_shift = 20;

// Counts, for each label, the words whose value is AAAA or nearly. From that it tells the fill label and the error
// rate.
class FillCount {
public:
    explicit FillCount(std::span<const WordRow> rows) {
        for (const WordRow& row : rows) {
            total_ += row.words.size();
            for (const std::uint32_t word : row.words) take(word);
        }
    }

    [[nodiscard]] std::optional<unsigned> label(unsigned expected) const {
        const auto most = static_cast<unsigned>(std::ranges::max_element(labels_, {}, &Label::exact) - labels_.begin());
        // Data may be AAAA too.
        if (is_fill(labels_[expected]) && 4 * labels_[expected].exact >= labels_[most].exact) return expected;
        return is_fill(labels_[most]) ? std::optional(most) : std::nullopt;
    }
    [[nodiscard]] double error_rate(unsigned fill) const {
        return static_cast<double>(labels_[fill].wrong_bits) / static_cast<double>(value_bits * labels_[fill].near);
    }
    [[nodiscard]] std::uint32_t commonest(unsigned fill) const {
        const auto& tops = labels_[fill].by_top_bits;
        const auto top_bits = static_cast<std::uint32_t>(std::ranges::max_element(tops) - tops.begin());
        return top_bits << top_bits_shift | fill << value_bits | fill_value;
    }
    // Whether the word is fill, with no more damage than this link explains.
    [[nodiscard]] bool explains(std::uint32_t word, unsigned fill) const {
        const std::uint32_t wrong = (word & WordLayout::fill_mask) ^ (fill << value_bits | fill_value);
        if (wrong == 0) return true;
        if (labels_[fill].wrong_bits == 0 || std::popcount(wrong) > most_wrong_in_fill) return false;
        // Any one bit of the label is wrong a sixteenth as often as any of the value's.
        return WordLayout::value(word) != fill_value ||
               labels_[label_in(word)].exact <= 2 + labels_[fill].wrong_bits / 4;
    }

private:
    struct Label {
        std::size_t words = 0;
        std::size_t exact = 0;
        std::size_t near = 0;
        std::size_t wrong_bits = 0;
        std::array<std::size_t, chapter8::most_buses> by_top_bits{};
    };

    void take(std::uint32_t word) {
        Label& label = labels_[label_in(word)];
        ++label.words;
        if (word == idle_word) {
            ++idle_;
        } else if (WordLayout::value(word) == fill_value) {
            ++label.exact;
            ++label.near;
            ++label.by_top_bits[word >> top_bits_shift];
        } else if (const int wrong = std::popcount<std::uint16_t>(WordLayout::value(word) ^ fill_value);
                   wrong <= most_wrong_in_fill) {
            ++label.near;
            label.wrong_bits += static_cast<std::size_t>(wrong);
        }
    }
    [[nodiscard]] bool is_fill(const Label& label) const {
        const bool is_common = label.exact >= std::max(least_fills, idle_) && 100 * label.exact >= total_;
        const bool is_mostly_near = 2 * label.near > label.words;
        const bool is_often_exact = 3 * label.exact > label.near;
        return is_common && is_mostly_near && is_often_exact;
    }

    std::array<Label, content_count> labels_{};
    std::size_t total_ = 0;
    std::size_t idle_ = 0;
};

bool opens_with(const WordRow& row, const TimeLabels& labels) {
    return row.words.size() >= labels.size() &&
           std::ranges::equal(std::span(row.words).first(labels.size()), labels, {}, label_in);
}

std::size_t count_opening_with(std::span<const WordRow> rows, const TimeLabels& labels) {
    return static_cast<std::size_t>(
        std::ranges::count_if(rows, [&](const WordRow& row) { return opens_with(row, labels); }));
}

// The labels of three words that open the frames and count like a clock.
std::optional<TimeLabels> labels_of_opening_clock(std::span<const WordRow> rows) {
    constexpr std::size_t least_steps = 3;
    constexpr unsigned longest_step = 256;  // Hundredths of a second.
    if (rows.empty() || rows.front().words.size() < TimeLabels{}.size()) return {};
    TimeLabels labels{};
    for (std::size_t slot = 0; slot < labels.size(); ++slot) {
        std::array<std::size_t, content_count> counts{};
        for (const WordRow& row : rows) ++counts[slot < row.words.size() ? label_in(row.words[slot]) : 0];
        labels[slot] = static_cast<unsigned>(std::ranges::max_element(counts) - counts.begin());
    }
    if (labels[0] == labels[1] || labels[1] == labels[2] || labels[0] == labels[2]) return {};
    std::size_t steps = 0;
    for (std::size_t n = 1; n < rows.size(); ++n) {
        if (!opens_with(rows[n - 1], labels) || !opens_with(rows[n], labels)) continue;
        const pcm::TimeWords before = chapter8::frame_time_words(rows[n - 1].words);
        const pcm::TimeWords now = chapter8::frame_time_words(rows[n].words);
        const auto step = static_cast<std::uint16_t>(now.low - before.low);
        const bool is_later = step == 0 ? now.micro > before.micro : step <= longest_step;
        if (now.high == before.high && now.micro <= pcm::largest_micro_word && is_later) ++steps;
    }
    // At one wrong bit in a hundred, under half of the steps are left intact, so a fifth is enough.
    const bool counts_up = steps >= least_steps && 5 * steps >= rows.size();
    if (!counts_up || 2 * count_opening_with(rows, labels) <= rows.size()) return {};
    return labels;
}

void find_frame_time(std::span<const WordRow> rows, const LabelTable& table, WordSample& sample) {
    TimeLabels expected{};
    std::ranges::transform(chapter8::frame_time_contents, expected.begin(),
                           [&](chapter8::Content content) { return label_for(table, content); });
    const TimeLabels labels = labels_of_opening_clock(rows).value_or(expected);
    sample.rows_with_time = count_opening_with(rows, labels);
    if (2 * sample.rows_with_time > rows.size()) sample.frame_time_labels = labels;
}

}  // namespace

WordSample::WordSample(const Framing& framing, std::size_t most_words) : error_rate(framing.sync_error_rate) {
    constexpr std::uint32_t time_slots = chapter8::frame_time_contents.size();
    const chapter8::Settings& settings = framing.profile.chapter8;
    const FillCount count(framing.rows);
    fill_label = count.label(label_for(settings.labels, chapter8::Content::Fill));
    if (fill_label) {
        fill_word = count.commonest(*fill_label);
        error_rate = count.error_rate(*fill_label);
    }
    find_frame_time(framing.rows, settings.labels, *this);

    for (const WordRow& row : framing.rows) {
        if (words.size() >= most_words) break;
        ++rows;
        if (frame_time_labels && opens_with(row, *frame_time_labels)) {
            frame_times.push_back({chapter8::frame_time_words(row.words), row.position});
            frame_time_words.insert(frame_time_words.end(), row.words.begin(), row.words.begin() + time_slots);
        }
        // The CRC word may have any label.
        const std::size_t end = row.words.size() - (settings.crc.present && !row.words.empty() ? 1 : 0);
        fills.resize(std::max(fills.size(), end));
        bool after_fill = false;
        for (std::uint32_t slot = frame_time_labels ? time_slots : 0; slot < end; ++slot) {
            const bool is_fill = fill_label && count.explains(row.words[slot], *fill_label);
            ++all_words;
            if (is_fill) {
                ++fills[slot];
                ++all_fills;
            } else {
                const std::uint64_t offset = std::uint64_t{slot} * framing.findings.frame_bits / (row.words.size() + 1);
                words.push_back({row.words[slot], slot, row.position + offset, after_fill});
            }
            after_fill = is_fill;
        }
    }
}

}  // namespace rebus::detect
