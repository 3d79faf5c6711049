#pragma once

#include <array>
#include <set>
#include <span>
#include <unordered_set>

#include "chapter8/format.h"
#include "detect/framing.h"
#include "profile/given.h"

namespace rebus::detect {

// What a sample of 24-bit words shows of Chapter 8: whether it is that at all, its label width and its time words.
class Census {
public:
    Census(std::span<const WordRow> rows, const chapter8::Settings& settings);

    // Fill that is read out of step can pass for commands and their status words, so those count for less than fill.
    enum class Likeness : std::uint8_t { None, Statuses, StatusesAndOtherFill, Fill };
    [[nodiscard]] Likeness likeness() const;
    // Adds the [bus] keys that were not given, and any doubts.
    void describe(const profile::Given& given, Findings& findings) const;

private:
    struct Label {
        std::size_t words = 0;
        std::size_t fill_values = 0;
        std::size_t over_9999 = 0;
    };
    struct Bus {
        std::array<std::optional<std::uint16_t>, 2> commands;  // The latest two.
        pcm::TimeWords time;
        unsigned time_words = 0;
    };
    struct Stamp {
        pcm::TimeWords words;
        std::uint64_t position;
    };

    void take(std::uint32_t word, std::uint64_t position);
    void take_time(const Stamp& stamp);
    [[nodiscard]] const Label& label(chapter8::Content content) const {
        return labels_[settings_.labels[static_cast<std::size_t>(content)]];
    }
    [[nodiscard]] std::optional<std::size_t> label_of_fill() const;
    [[nodiscard]] bool has_fill() const {
        return label_of_fill() == settings_.labels[static_cast<std::size_t>(chapter8::Content::Fill)];
    }
    [[nodiscard]] bool statuses_match() const { return statuses_ >= 4 && 10 * matching_statuses_ >= 7 * statuses_; }
    [[nodiscard]] bool has_parity() const;
    // Each returns whether it is sure.
    bool describe_width(Findings& findings) const;
    bool describe_weighting(Findings& findings) const;
    void check_labels(Findings& findings) const;
    void measure_rate(pcm::Weighting weighting, Findings& findings) const;

    chapter8::Settings settings_;
    chapter8::Words words_;
    std::size_t rows_;
    std::size_t rows_with_time_ = 0;
    std::size_t total_ = 0;
    std::size_t idle_ = 0;
    std::array<Label, chapter8::content_count> labels_{};
    std::array<Bus, chapter8::most_buses> buses_{};
    std::unordered_set<std::uint32_t> distinct_;  // Fill and a steady time word would pass or fail parity every time.
    std::size_t statuses_ = 0;
    std::size_t matching_statuses_ = 0;
    std::size_t stamps_ = 0;
    std::size_t bcd_stamps_ = 0;
    std::set<std::uint16_t> low_words_;
    std::optional<Stamp> first_stamp_;
    std::optional<Stamp> last_stamp_;
};

}  // namespace rebus::detect
