#include "bus/listing/sample_csv.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.h"

namespace rebus::listing {
namespace {

// Three letters or more of its name.
bool names_month(std::string_view letters) {
    constexpr std::array<std::string_view, 12> months{"january",   "february", "march",    "april",
                                                      "may",       "june",     "july",     "august",
                                                      "september", "october",  "november", "december"};
    return letters.size() >= 3 &&
           std::ranges::any_of(months, [&](std::string_view month) { return month.starts_with(letters); });
}

// Whether a spreadsheet would take the text for a formula, a truth value, a number, a time or a date.
bool would_be_converted(std::string_view text) {
    const std::string lower = lower_case(trimmed(text));
    if (lower.find_first_of("=+-@'") == 0 || lower == "true" || lower == "false") return true;
    if (lower.find_first_of("0123456789") == std::string::npos) return false;

    constexpr std::string_view numeric_characters = "0123456789 .,:/+-%$()";
    std::string letters = lower;
    std::erase_if(letters, [&](char c) { return numeric_characters.find(c) != std::string_view::npos; });
    if (letters.empty()) return true;
    const bool opens_with_number = lower[0] != letters[0];
    const bool has_exponent_or_hour = letters == "e" || letters == "am" || letters == "pm";
    return (opens_with_number && has_exponent_or_hour) || names_month(letters);
}

}  // namespace

std::string text_cell(std::string_view text) {
    std::string cell = would_be_converted(text) ? "'" : "";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
    // Where the comma is the decimal mark, a spreadsheet splits at semicolons.
    return text.find_first_of("\",;\t\r\n") == std::string_view::npos ? cell : '"' + cell + '"';
}

SampleCsv::SampleCsv(parameters::Dictionary dictionary, ByteSink& out)
    : dictionary_(std::move(dictionary)), out_(&out) {
    for (const parameters::Measurement& measurement : dictionary_.measurements())
        cells_.push_back(',' + text_cell(measurement.name) + ',');
}

void SampleCsv::take(std::span<const parameters::Sample> samples) {
    constexpr std::size_t largest_write = 64 << 10;
    std::array<char, time_text_size + 8> time{};
    for (const parameters::Sample& sample : samples) {
        text_.append(time.data(), write_time(time.data(), time_of_year(sample.timestamp.time, sample.year_days)));
        text_ += cells_[sample.measurement];
        text_ += dictionary_[sample.measurement].conversion.text(sample.raw);
        text_ += '\n';
        if (text_.size() < largest_write) continue;
        out_->write(bytes_of(text_));
        text_.clear();
    }
    out_->write(bytes_of(text_));
    text_.clear();
}

}  // namespace rebus::listing
