#include "station/report/difference_lines.h"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/listing/short_text.h"

namespace rebus::report {
namespace {

using comparison::Difference;
using comparison::Entry;

constexpr std::size_t words_in_row = 8;
constexpr std::size_t column_width = 52;

std::string_view verdict_of(const Difference& difference) {
    if (!difference.entries[comparison::second]) return "only_first";
    return difference.entries[comparison::first] ? "changed" : "only_second";
}

// Counted from 0, as far as the messages' first pieces go.
std::vector<std::size_t> changed_places(const Difference& difference) {
    const auto& [a, b] = difference.entries;
    std::vector<std::size_t> places;
    if (!a || !b) return places;
    const auto is_faulty = [](const mil1553::Message& head, std::size_t n) {
        return head.roles[n] == mil1553::Role::Faulty;
    };
    for (std::size_t n = 0; n < std::max(a->head.size, b->head.size); ++n) {
        const bool is_in_both = n < std::min(a->head.size, b->head.size);
        const bool is_ignored = ((a->ignored_places & b->ignored_places) >> n & 1) != 0;
        const bool turned_faulty =
            a->has_faulty_word() != b->has_faulty_word() && is_faulty(a->head, n) != is_faulty(b->head, n);
        if (!is_in_both || turned_faulty || (!is_ignored && a->head.words[n] != b->head.words[n])) places.push_back(n);
    }
    return places;
}

std::string time_text(const Entry& entry) { return format_time(time_of_year(entry.head.time, entry.head.year_days)); }

std::string errors_text(const Entry& entry) {
    return listing::short_text([&](listing::Line& line) { line.errors(entry.head, " "); });
}

// The lines of one input's column.
std::vector<std::string> column_of(const Difference& difference, std::size_t input) {
    const std::optional<Entry>& entry = difference.entries[input];
    if (!entry) return {" (none)"};
    const std::optional<Entry>& other = difference.entries[1 - input];
    const auto marked = [](bool is_changed, const std::string& text) {
        return is_changed ? "[" + text + "]" : " " + text + " ";
    };
    const std::string side =
        marked(other && other->head.side != entry->head.side, fmt::format("side {}", letter(entry->head.side)));
    std::vector<std::string> lines{fmt::format(" {} {} {}", time_text(*entry), side, errors_text(*entry))};
    const std::vector<std::size_t> changed = changed_places(difference);
    for (std::size_t n = 0; n < entry->head.size; ++n) {
        if (n % words_in_row == 0) lines.emplace_back();
        lines.back() += marked(std::ranges::count(changed, n) > 0, fmt::format("{:04X}", entry->head.words[n]));
    }
    if (entry->size > entry->head.size) lines.push_back(" and " + counted(entry->size - entry->head.size, "more word"));
    return lines;
}

std::string side_by_side(std::string_view left, std::string_view right) {
    std::string line = fmt::format(" {:<{}} {}", left, column_width, right);
    line.erase(line.find_last_not_of(' ') + 1);
    return line + "\n";
}

std::string csv_cells(const std::optional<Entry>& entry) {
    if (!entry) return ",,,";
    return fmt::format("{},{},{:04X},{}", time_text(*entry), letter(entry->head.side),
                       fmt::join(std::span(entry->head.words).first(entry->head.size), " "), errors_text(*entry));
}

}  // namespace

std::string command_title(mil1553::BusNumber bus, std::uint16_t word, const parameters::Dictionary& dictionary) {
    std::string title = listing::short_text([&](listing::Line& line) { line.command({word}); });
    mil1553::Message message{.bus = bus};
    message.add(mil1553::Role::Command, word);
    if (const auto entry = dictionary.entry_for(message)) title += " " + printable(dictionary.messages()[*entry].name);
    return title;
}

std::string difference_heading(const std::array<std::string, 2>& names) {
    return side_by_side(" first: " + printable(names[0], column_width),
                        " second: " + printable(names[1], column_width)) +
           "\n";
}

std::string difference_text(const Difference& difference, const parameters::Dictionary& dictionary) {
    const mil1553::Message& head = difference.either().head;
    std::string verdict(verdict_of(difference));
    if (verdict.starts_with("only_")) verdict.replace(4, 1, " in the ");
    std::string text =
        fmt::format("{}: bus {}, {}\n", verdict, head.bus, command_title(head.bus, head.words[0], dictionary));
    std::vector<std::string> left = column_of(difference, comparison::first);
    std::vector<std::string> right = column_of(difference, comparison::second);
    left.resize(std::max(left.size(), right.size()));
    right.resize(left.size());
    for (std::size_t n = 0; n < left.size(); ++n) text += side_by_side(left[n], right[n]);
    return text + "\n";
}

std::string difference_csv_heading() {
    return "difference,bus,command,first_time,first_side,first_words,first_errors,second_time,second_side,second_words,"
           "second_errors,changed_words\n";
}

std::string difference_csv(const Difference& difference) {
    const mil1553::Message& head = difference.either().head;
    std::vector<std::size_t> numbers = changed_places(difference);
    for (std::size_t& place : numbers) ++place;
    return fmt::format("{},{},{},{},{},{}\n", verdict_of(difference), head.bus,
                       command_title(head.bus, head.words[0], {}), csv_cells(difference.entries[0]),
                       csv_cells(difference.entries[1]), fmt::join(numbers, " "));
}

}  // namespace rebus::report
