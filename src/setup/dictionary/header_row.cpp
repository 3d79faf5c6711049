#include "setup/dictionary/header_row.h"

#include <algorithm>
#include <tuple>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/dictionary/csv_rows.h"

namespace rebus::dictionary {
namespace {

HeaderRow as_header(const Row& row, char separator, const Settings& settings) {
    HeaderRow header{separator, row.line};
    for (const std::string& cell : row.cells) {
        const auto mapped = settings.columns.find(plain_heading(cell));
        const bool is_mapped = mapped != settings.columns.end();
        header.columns.push_back(
            {std::string(trimmed(cell)), is_mapped ? mapped->second : key_spelt_as(cell), is_mapped});
    }
    // A heading that happens to be a key gives way to the one that the user chose for that key.
    std::vector<const profile::TableKey*> chosen;
    for (const auto& [heading, key] : settings.columns) {
        const auto is_it = [&, wanted = key](const Column& column) { return column.is_mapped && column.key == wanted; };
        if (key != nullptr && std::ranges::any_of(header.columns, is_it)) chosen.push_back(key);
    }
    for (Column& column : header.columns) {
        if (!column.is_mapped && std::ranges::count(chosen, column.key) > 0) column.key = nullptr;
    }
    return header;
}

auto likelihood(const HeaderRow& header) {
    const auto headings = std::ranges::count_if(header.columns, [](const Column& one) { return !one.heading.empty(); });
    // A row of data may hold a key or two, as "signed" and "offset" are both keys and types.
    return std::tuple(header.is_usable() ? header.keys() : 0, headings);
}

std::vector<std::string> unknown_headings(const HeaderRow& header) {
    constexpr std::size_t most_listed = 100;
    std::vector<std::string> listed;
    for (const Column& column : header.columns) {
        if (column.key != nullptr || column.is_mapped || column.heading.empty()) continue;
        if (listed.size() == most_listed) {
            listed.emplace_back("and more");
            break;
        }
        std::string heading = column.heading;
        std::ranges::replace(heading, '\n', ' ');
        std::string_view nearest = nearest_key(heading);
        if (nearest == "word" && (header.has("rt") || header.has("command"))) nearest = "data_word";
        listed.push_back(fmt::format("\"{}\" (nearest key: {})", printable(heading), nearest));
    }
    return listed;
}

constexpr std::string_view how_to_map =
    R"(map a heading to a key in a profile's [dictionary.columns], as "RT Address" = "rt")";

}  // namespace

std::size_t HeaderRow::keys() const {
    return columns.size() - static_cast<std::size_t>(std::ranges::count(columns, nullptr, &Column::key));
}

bool HeaderRow::has(std::string_view key) const {
    return std::ranges::any_of(columns, [&](const Column& one) { return one.key != nullptr && one.key->name == key; });
}

HeaderRow likeliest_header(std::string_view text, const Settings& settings) {
    constexpr std::size_t bytes_examined = 256 << 10;
    constexpr std::size_t rows_examined = 200;
    HeaderRow best;
    for (const char separator : {',', ';', '\t'}) {
        std::size_t rows = 0;
        for_each_row(text.substr(0, bytes_examined), separator, Quotes::Lenient, [&](const Row& row) {
            if (std::ranges::all_of(row.cells, &std::string::empty)) return true;
            HeaderRow header = as_header(row, separator, settings);
            if (likelihood(header) > likelihood(best)) best = std::move(header);
            return ++rows < rows_examined;
        });
    }
    return best;
}

void check_header(const HeaderRow& header, const std::string& file) {
    const std::string place = fmt::format("{}:{}", file, std::max<std::size_t>(header.line, 1));
    if (!header.is_usable()) {
        const std::vector<std::string> unknown = unknown_headings(header);
        throw UsageError(fmt::format(
            "{}: no row has the heading name and another key, such as rt or word{}{}; rename the columns, or {}", place,
            unknown.empty() ? "" : ". This one has ", fmt::join(unknown, ", "), how_to_map));
    }
    for (auto column = header.columns.begin(); column != header.columns.end(); ++column) {
        if (column->key == nullptr) continue;
        const auto earlier = std::ranges::find(header.columns.begin(), column, column->key, &Column::key);
        if (earlier == column) continue;
        throw UsageError(fmt::format(R"({}: the columns "{}" and "{}" are both {}; rename one of them)", place,
                                     printable(earlier->heading), printable(column->heading), column->key->name));
    }
}

std::optional<Diagnostic> ignored_columns(const HeaderRow& header, const std::string& file) {
    const std::vector<std::string> unknown = unknown_headings(header);
    if (unknown.empty()) return {};
    return Diagnostic::warning(
        "columns-ignored",
        fmt::format(R"({}:{}: these columns are ignored: {}; to use one, {}, or to "" if it is of no use)", file,
                    header.line, fmt::join(unknown, ", "), how_to_map),
        file);
}

}  // namespace rebus::dictionary
