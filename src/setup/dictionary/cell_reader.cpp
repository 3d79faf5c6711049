#include "setup/dictionary/cell_reader.h"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/expression/tokens.h"

namespace rebus::dictionary {
namespace {

using expression::is_digit;
using profile::Value;
using profile::ValueKind;

constexpr std::string_view digits = "0123456789";
constexpr std::size_t group_size = 3;
constexpr std::string_view how_to_say_the_mark = "add --set dictionary.decimal_mark=point or comma";

char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

std::string with_plain_minus(std::string text) {
    for (const std::string_view dash : {"\u2212", "\u2013"}) {
        for (std::size_t at = text.find(dash); at != std::string::npos; at = text.find(dash, at))
            text.replace(at, dash.size(), "-");
    }
    return text;
}

// Whether these are a whole number's digits, with one of `marks` between each group of three.
bool is_grouped(std::string_view whole, std::string_view marks) {
    if (whole.starts_with('-') || whole.starts_with('+')) whole.remove_prefix(1);
    if (whole.size() <= group_size + 1 || whole.size() % (group_size + 1) == 0 || whole.starts_with('0')) return false;
    for (std::size_t n = 0; n < whole.size(); ++n) {
        const bool is_place_of_mark = (whole.size() - n) % (group_size + 1) == 0;
        if (is_place_of_mark ? marks.find(whole[n]) == std::string_view::npos : !is_digit(whole[n])) return false;
    }
    return true;
}

// The number with a decimal point and no grouping, if it can be read with this decimal mark.
std::optional<std::string> read_with_mark(std::string_view text, char mark) {
    const std::size_t end_of_whole = std::min(text.find(mark), text.find_first_of("eE"));
    std::string whole(text.substr(0, end_of_whole));
    std::string rest(text.substr(whole.size()));
    const std::string group_marks{other_mark(mark), ' ', '\''};
    if (is_grouped(whole, group_marks) && rest.find_first_of("eE") == std::string::npos)
        std::erase_if(whole, [&](char c) { return group_marks.find(c) != std::string::npos; });
    if (whole.find(other_mark(mark)) != std::string::npos || rest.find(other_mark(mark)) != std::string::npos)
        return {};
    std::ranges::replace(rest, ',', '.');
    if (!Value("", "", whole + rest).as_number()) return {};
    return whole + rest;
}

// A spreadsheet may show 9 as 9.00.
std::string without_zero_decimals(const std::string& text) {
    const std::size_t mark = text.find_first_not_of(digits);
    const bool has_them = mark > 0 && mark != std::string::npos && (text[mark] == '.' || text[mark] == ',') &&
                          text.find_first_not_of('0', mark + 1) == std::string::npos;
    return has_them ? text.substr(0, mark) : text;
}

std::string plain_flag(const Value& cell) {
    if (cell.is("yes") || cell.is("y") || cell.is("1")) return "true";
    return cell.is("no") || cell.is("n") || cell.is("0") ? "false" : cell.text();
}

void check_hex_is_whole(const Value& cell) {
    const std::string lower = lower_case(cell.text());
    if (lower.find("e+") == std::string::npos) return;
    cell.fail(
        fmt::format("{} is {}: the spreadsheet took its hex digits for a number; format that column as text, or "
                    "write 0x before them",
                    cell.key(), printable(cell.text())));
}

std::string_view without_brackets(std::string_view text) {
    text = trimmed(text);
    if (text.starts_with('[') && text.ends_with(']')) return trimmed(text.substr(1, text.size() - 2));
    return text;
}

}  // namespace

void CellReader::learn_from(std::string_view cell, ValueKind kind) {
    if (kind != ValueKind::Number || cell.find_first_of(".,") == std::string_view::npos) return;
    const std::string text = with_plain_minus(std::string(cell));
    const bool fits_point = read_with_mark(text, '.').has_value();
    const bool fits_comma = read_with_mark(text, ',').has_value();
    if (fits_point != fits_comma) (fits_point ? shows_points_ : shows_commas_) = true;
}

std::optional<char> CellReader::shown_mark() const {
    if (stated_mark_ || shows_points_ == shows_commas_) return stated_mark_;
    return shows_points_ ? '.' : ',';
}

bool CellReader::may_have_decimal_commas() const {
    return shown_mark().value_or(shows_commas_ ? ',' : usual_mark()) == ',';
}

std::string CellReader::plain(const Value& cell, ValueKind kind) const {
    switch (kind) {
        case ValueKind::Text: return cell.text();
        case ValueKind::Hex: check_hex_is_whole(cell); return cell.text();
        case ValueKind::Flag: return plain_flag(cell);
        case ValueKind::Whole: return without_zero_decimals(cell.text());
        case ValueKind::Wholes: {
            std::string list = without_zero_decimals(with_plain_minus(cell.text()));
            std::ranges::replace(list, ';', ',');
            return list;
        }
        case ValueKind::Number: return plain_number(cell);
        case ValueKind::Numbers: return plain_list(cell, false);
        case ValueKind::Pairs: return plain_pairs(cell);
        case ValueKind::Expression: break;
    }
    return plain_expression(cell);
}

std::string CellReader::plain_number(const Value& cell) const {
    std::string text = with_plain_minus(cell.text());
    if (text.find_first_of("., '") == std::string::npos) return text;
    const std::optional<std::string> by_point = read_with_mark(text, '.');
    const std::optional<std::string> by_comma = read_with_mark(text, ',');
    if (!by_point || !by_comma || by_point == by_comma) return by_point.value_or(by_comma.value_or(text));
    std::optional<char> mark = shown_mark();
    if (!shows_points_ && !shows_commas_ && !mark && text.find(usual_mark()) != std::string::npos) mark = usual_mark();
    if (!mark) {
        cell.fail(
            fmt::format("{} is {}, which is {} with a decimal point and {} with a decimal comma, and the other "
                        "cells do not show which is meant; {}",
                        cell.key(), printable(cell.text()), *by_point, *by_comma, how_to_say_the_mark));
    }
    return *mark == '.' ? *by_point : *by_comma;
}

// Items are parted by semicolons, by spaces, or by commas that cannot be decimal marks.
std::string CellReader::plain_list(const Value& cell, bool is_pair) const {
    std::string text = with_plain_minus(std::string(without_brackets(cell.text())));
    const bool is_parted_otherwise = text.find_first_of("; \n") != std::string::npos;
    const bool is_lone_pair = is_pair && std::ranges::count(text, ',') == 1 && !is_parted_otherwise;
    const bool commas_may_be_marks = may_have_decimal_commas() && text.find('.') == std::string::npos && !is_lone_pair;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool is_within_number = at > 0 && is_digit(text[at - 1]) && is_digit(text[at + 1]);
        if (text[at] != ',' || !is_within_number || !commas_may_be_marks) continue;
        if (!is_parted_otherwise) {
            cell.fail(
                fmt::format("{} is {}, whose commas may be decimal marks; put a space after each that parts two "
                            "numbers, or add --set dictionary.decimal_mark=point",
                            cell.key(), printable(cell.text())));
        }
        text[at] = '.';
    }
    std::vector<std::string_view> items;
    constexpr std::string_view partings = ",; \n";
    for (std::size_t at = text.find_first_not_of(partings); at != std::string::npos;) {
        items.push_back(std::string_view(text).substr(at, text.find_first_of(partings, at) - at));
        at = text.find_first_not_of(partings, at + items.back().size());
    }
    return fmt::format("[{}]", fmt::join(items, ", "));
}

std::string CellReader::plain_pairs(const Value& cell) const {
    // Within brackets, a semicolon may part the two numbers of a pair.
    std::string text = cell.text();
    if (cell.is_nested()) std::ranges::replace(text, ';', ' ');
    std::vector<std::string> pairs;
    for (const Value& row : cell.with_text(text).rows()) pairs.push_back(plain_list(row, true));
    return fmt::format("[{}]", fmt::join(pairs, ", "));
}

// A comma between digits is a decimal mark, unless it stands between a function's values.
std::string CellReader::plain_expression(const Value& cell) const {
    std::string text = with_plain_minus(cell.text());
    if (!may_have_decimal_commas()) return text;
    std::vector<std::string_view> open;  // For each bracket, the function's name if it has one.
    for (std::size_t at = 0; at < text.size(); ++at) {
        const std::string_view before = trimmed(std::string_view(text).substr(0, at));
        if (text[at] == '(') open.push_back(before.substr(before.find_last_of(" (,+-*/<>=!&|") + 1));
        if (text[at] == ')' && !open.empty()) open.pop_back();
        if (text[at] != ',' || at == 0 || !is_digit(text[at - 1]) || !is_digit(text[at + 1])) continue;
        const std::string_view function = open.empty() ? "" : open.back();
        if (function == "min" || function == "max") {
            cell.fail(
                fmt::format("{} is {}, where a comma in {} may be a decimal mark; write a decimal point, or put a "
                            "space after the comma",
                            cell.key(), printable(cell.text()), function));
        }
        if (function != "bits" && function != "atan2") text[at] = '.';
    }
    return text;
}

}  // namespace rebus::dictionary
