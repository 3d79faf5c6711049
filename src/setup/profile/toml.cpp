#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

#include "base/error.h"
#include "base/text.h"
#include "setup/profile/tables.h"
#include "setup/profile/value.h"

namespace rebus::profile {
namespace {

// toml++ builds and frees nested tables by recursion.
constexpr std::ptrdiff_t most_dots_on_a_line = 200;
// toml++ takes some 200 bytes for each key or value, however short its text. The first release had only the limit of
// 15 MiB, so this admits all that fits in that with our shortest keys.
constexpr std::size_t most_toml_values = 3'200'000;
constexpr std::size_t longest_table_name = 100;  // Each of its keys gets a copy.
constexpr std::size_t longest_comment = 200;

std::string scalar_text(const toml::node& node) {
    if (const auto* text = node.as_string()) return text->get();
    if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
    if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
    if (const auto* integer = node.as_integer()) {
        constexpr auto as_hex = toml::value_flags::format_as_hexadecimal;
        const bool is_hex = (integer->flags() & as_hex) == as_hex;
        return is_hex ? fmt::format("0x{:X}", integer->get()) : fmt::format("{}", integer->get());
    }
    if (node.is_table()) return "a table";
    if (node.is_array()) return "a list";
    return "a date or time without quotes";
}

std::string join(const toml::array& list, std::string (*item_text)(const toml::node&)) {
    std::vector<std::string> items;
    for (const toml::node& item : list) items.push_back(item_text(item));
    return fmt::format("[{}]", fmt::join(items, ", "));
}

// Lists may hold lists, but no deeper.
std::string text_of(const toml::node& node) {
    const auto item_text = [](const toml::node& item) {
        return item.is_array() ? join(*item.as_array(), scalar_text) : scalar_text(item);
    };
    return node.is_array() ? join(*node.as_array(), item_text) : scalar_text(node);
}

// Empties the tables as it goes, so that a large profile is not held twice.
std::vector<Value> flatten(toml::table root, const std::string& name) {
    std::multimap<toml::source_index, Value> by_line;
    std::vector<std::pair<std::string, toml::table>> tables;
    tables.emplace_back("", std::move(root));
    while (!tables.empty()) {
        auto [prefix, table] = std::move(tables.back());
        tables.pop_back();
        for (auto entry = table.begin(); entry != table.end(); entry = table.erase(entry)) {
            toml::node& node = entry->second;
            const std::string path = prefix + lower_case(entry->first.str());
            const toml::source_index line = node.source().begin.line;
            if (path.size() > longest_table_name && (node.is_table() || node.is_array_of_tables())) {
                throw UsageError(fmt::format("{}:{}: there is no table {}, nor any with so long a name; correct it",
                                             name, line, printable(path)));
            }
            if (node.is_table()) {
                tables.emplace_back(path + ".", std::move(*node.as_table()));
            } else if (node.is_array_of_tables()) {
                std::size_t number = 0;
                for (toml::node& item : *node.as_array())
                    tables.emplace_back(fmt::format("{}.{}.", path, ++number), std::move(*item.as_table()));
            } else {
                by_line.emplace(line, Value(fmt::format("{}:{}", name, line), path, text_of(node)));
            }
        }
    }
    std::vector<Value> values;
    values.reserve(by_line.size());
    for (auto& [line, value] : by_line) values.push_back(std::move(value));
    return values;
}

bool is_toml(const std::string& text) {
    try {
        return !toml::parse(text).empty();
    } catch (const toml::parse_error&) {
        return false;
    }
}

std::string in_quotes(const std::string& text) {
    std::ostringstream out;
    out << toml::toml_formatter(toml::value<std::string>(clean_text(text)), toml::format_flags::allow_unicode_strings);
    return out.str();
}

// Any value may be written as a string, so quotes are left off only where TOML is sure to read the same value back.
std::string literal(const Value& value) {
    constexpr std::size_t most_exact_digits = 15;  // A double holds so many.
    const std::string& text = value.text();
    const bool has_leading_zero = text != "0" && text.starts_with('0');
    const bool is_hex = value.key() == "pcm.sync";
    const bool is_number = parse_unsigned(text) && text.size() <= most_exact_digits && !has_leading_zero && !is_hex;
    const bool is_list = text.starts_with('[') && text.find_first_not_of("[], 0123456789") == std::string::npos &&
                         is_toml("list = " + text);
    if (is_number || is_list || text == "true" || text == "false") return text;
    return in_quotes(text);
}

// A table's numbers are written bare, and its long lists over several lines.
std::string literal_in_table(const Value& value, ValueKind kind) {
    if (kind == ValueKind::Text || kind == ValueKind::Hex || kind == ValueKind::Expression)
        return in_quotes(value.text());
    if (const auto number = value.as_number()) {
        constexpr double largest_integer = 1e15;
        return fmt::format(fmt::runtime(std::abs(*number) < largest_integer ? "{}" : "{:.17e}"), *number);
    }
    if (kind == ValueKind::Flag) return value.flag() ? "true" : "false";
    if (!value.text().starts_with('[') || !is_toml("list = " + value.text())) return in_quotes(value.text());
    constexpr std::size_t usual_line = 100;
    std::string list;
    std::size_t line_start = 0;
    for (const char c : value.text()) {
        list += c;
        if (c != ',' || list.size() - line_start < usual_line) continue;
        line_start = list.size();
        list += "\n   ";
    }
    return list;
}

std::string table_text(std::string_view name, const Table& table) {
    std::string text = fmt::format("\n[[{}]]  # {}\n", name, printable(table.first().where(), longest_comment));
    for (const TableKey& key : table_keys()) {
        if (const Value* value = table.find(key.name))
            text += fmt::format("{} = {}\n", key.name, literal_in_table(*value, key.kind));
    }
    return text;
}

// Takes the first line off the text.
std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
}

// At least as many as the line adds. Each needs one of these signs, and a dot in a key adds a table.
std::size_t values_at_most(std::string_view line) {
    const std::size_t last_equals = line.rfind('=');
    const std::string_view keys =
        line.starts_with('[') ? line : line.substr(0, last_equals == std::string_view::npos ? 0 : last_equals);
    const auto is_sign = [](char c) { return c == '=' || c == ',' || c == '[' || c == '{'; };
    return static_cast<std::size_t>(std::ranges::count_if(line, is_sign) + std::ranges::count(keys, '.'));
}

// A key has no comma outside quotes, so a long list of decimals is no deep key.
std::ptrdiff_t dots_that_may_nest(std::string_view line) {
    const bool is_list_of_numbers = line.find_first_of("\"'{") == std::string_view::npos;
    std::ptrdiff_t dots = 0;
    std::ptrdiff_t most = 0;
    for (const char c : line) {
        if (c == '.') most = std::max(most, ++dots);
        if (c == ',' && is_list_of_numbers) dots = 0;
    }
    return most;
}

}  // namespace

std::string write_toml(const Tables& tables) {
    std::string text;
    for (const auto& [number, table] : tables.messages) text += table_text("message", table);
    for (const auto& [number, table] : tables.measurements) text += table_text("measurement", table);
    return text;
}

std::string write_toml(std::span<const Value> values) {
    std::map<std::string_view, const Value*> last;
    for (const Value& value : values) last[value.key()] = &value;
    std::vector<std::pair<std::string, std::string>> tables;
    std::map<std::string, std::size_t> places;
    for (const Value& value : values) {
        if (last[value.key()] != &value) continue;
        const std::size_t dot = value.key().rfind('.');
        const auto [place, is_new] = places.emplace(value.key().substr(0, dot), tables.size());
        if (is_new) tables.emplace_back(place->first, "");
        const std::string line = fmt::format("{} = {}", value.key().substr(dot + 1), literal(value));
        std::string& lines = tables[place->second].second;
        if (value.where().empty()) {
            lines += line + "\n";
        } else {
            lines += fmt::format("{:<23} # {}\n", line, printable(value.where(), longest_comment));
        }
    }
    std::string text;
    for (const auto& [name, lines] : tables) text += fmt::format("\n[{}]\n{}", name, lines);
    return text;
}

std::vector<Value> read_toml(std::string_view raw_text, const std::string& name) {
    const std::string text = clean_text(raw_text);
    const auto refusal = [&](std::size_t line, std::string_view problem) {
        std::string_view rest = text;
        for (std::size_t n = 1; n < line && !rest.empty(); ++n) take_line(rest);
        return UsageError(fmt::format("{}:{}: cannot read `{}`: {}; write key = value, with text in straight quotes",
                                      name, line, printable(trimmed(take_line(rest))), problem));
    };
    std::string_view rest = text;
    std::size_t values = 0;
    for (std::size_t n = 1; !rest.empty(); ++n) {
        const std::string_view line = trimmed(take_line(rest));
        if (line.starts_with('#')) continue;
        if (dots_that_may_nest(line) > most_dots_on_a_line) throw refusal(n, "too many dots");
        values += values_at_most(line);
        if (values > most_toml_values) {
            throw UsageError(
                fmt::format("{}:{}: this is past the limit of {} keys and values; give so large a dictionary as CSV",
                            name, n, grouped(most_toml_values)));
        }
    }
    try {
        return flatten(toml::parse(text), name);
    } catch (const toml::parse_error& error) {
        // toml++ opens its text with what it was parsing, which tells the user nothing.
        const std::string_view description = error.description();
        const std::size_t colon = description.find(": ");
        throw refusal(error.source().begin.line,
                      printable(colon == std::string_view::npos ? description : description.substr(colon + 2)));
    }
}

}  // namespace rebus::profile
