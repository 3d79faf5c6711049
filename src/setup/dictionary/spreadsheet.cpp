#include "setup/dictionary/spreadsheet.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "setup/dictionary/cell_reader.h"
#include "setup/dictionary/csv_rows.h"
#include "setup/dictionary/header_row.h"
#include "setup/profile/table_readers.h"

namespace rebus::dictionary {
namespace {

constexpr std::size_t longest_cell = 1 << 20;

// Takes the rows under the header.
class RowReader {
public:
    RowReader(const HeaderRow& header, const std::string& file, const Settings& settings)
        : header_(header), file_(file), cells_(header.separator, settings.decimal_mark) {
        const auto is_lsb = [](const Column& one) { return !one.is_mapped && plain_heading(one.heading) == "lsb"; };
        const auto is_msb = [](const Column& one) { return !one.is_mapped && plain_heading(one.heading) == "msb"; };
        const auto lsb = std::ranges::find_if(header.columns, is_lsb);
        if (lsb != header.columns.end() && std::ranges::any_of(header.columns, is_msb))
            lsb_column_ = lsb - header.columns.begin();
    }

    void take(const Row& row) {
        if (row.line <= header_.line || repeats_header(row)) return;
        const std::string place = fmt::format("{}:{}", file_, row.line);
        profile::Table table;
        for (std::size_t n = 0; n < row.cells.size(); ++n) {
            if (row.cells[n].empty()) continue;
            if (row.cells[n].size() > longest_cell)
                throw UsageError(fmt::format("{}: a cell is over 1 MiB long; shorten it, or check its quotes", place));
            const std::string cell(trimmed(with_plain_spaces(row.cells[n])));
            if (cell.empty()) continue;
            if (n >= header_.columns.size()) refuse_extra(place, cell);
            const profile::TableKey* key = header_.columns[n].key;
            if (n == lsb_column_ || (key != nullptr && key->name == "msb")) note_top_or_bottom_bit(cell, n);
            if (key == nullptr) continue;
            cells_.learn_from(cell, key->kind);
            table.values.emplace_back(place, std::string(key->name), cell);
        }
        if (!table.values.empty()) tables_.add_measurement(std::move(table));
    }

    [[nodiscard]] profile::Tables finish() {
        check_msb_is_a_weight();
        if (tables_.measurements.empty())
            throw UsageError(
                fmt::format("{}:{}: no row follows the headings; add one for each measurement", file_, header_.line));
        for (auto& [number, table] : tables_.measurements) {
            for (profile::Value& value : table.values) {
                const std::string plain = cells_.plain(value, profile::table_key(value.key())->kind);
                if (plain != value.text()) value = value.with_text(plain);
            }
        }
        return std::move(tables_);
    }

private:
    // As it does at the top of each printed page.
    [[nodiscard]] bool repeats_header(const Row& row) const {
        for (std::size_t n = 0; n < header_.columns.size(); ++n) {
            const Column& column = header_.columns[n];
            if (column.key != nullptr && (n >= row.cells.size() || trimmed(row.cells[n]) != column.heading))
                return false;
        }
        return true;
    }

    [[noreturn]] void refuse_extra(const std::string& place, const std::string& cell) const {
        throw UsageError(fmt::format(
            "{}: `{}` lies beyond the {} of the headings; a cell that holds the separator must be in quotes", place,
            printable(cell), counted(header_.columns.size(), "column")));
    }

    void note_top_or_bottom_bit(const std::string& cell, std::size_t column) {
        constexpr std::uint64_t highest_bit_number = 32;
        has_lsb_ = has_lsb_ || column == lsb_column_;
        all_may_be_bit_numbers_ = all_may_be_bit_numbers_ && parse_unsigned(cell).value_or(~0ULL) <= highest_bit_number;
    }

    // Many documents use MSB and LSB for a field's place, which as weights would give wrong values without a word.
    void check_msb_is_a_weight() const {
        if (!has_lsb_ || !all_may_be_bit_numbers_) return;
        throw UsageError(fmt::format(
            R"({}:{}: the columns MSB and LSB may be bits' numbers or their weights; in a profile's [dictionary.columns], )"
            R"(write MSB = "first_bit" and LSB = "last_bit" for numbers, or MSB = "msb" for weights)",
            file_, header_.line));
    }

    const HeaderRow& header_;
    const std::string& file_;
    CellReader cells_;
    profile::Tables tables_;
    std::optional<std::size_t> lsb_column_;
    bool has_lsb_ = false;
    bool all_may_be_bit_numbers_ = true;
};

// Some programs leave the quote of 5" as it is. That is safe to take as text only if no cell then runs over a line's
// end, or over a separator: libcsv goes on from "Left" wing to the next quote that ends a cell.
Quotes quotes_of(std::string_view text, char separator, const std::string& file) {
    if (text.find('"') == std::string_view::npos) return Quotes::Strict;
    const auto faulty_line = for_each_row(text, separator, Quotes::Strict, [](const Row& /*row*/) { return true; });
    if (!faulty_line) return Quotes::Strict;
    std::optional<std::size_t> runs_on;
    const auto may_be_several = [&](const std::string& cell) {
        return cell.ends_with('\n') ||
               (cell.find('"') != std::string::npos && cell.find(separator) != std::string::npos);
    };
    for_each_row(text, separator, Quotes::Lenient, [&](const Row& row) {
        if (row.line >= *faulty_line && (row.spans_lines || std::ranges::any_of(row.cells, may_be_several)))
            runs_on = row.line;
        return !runs_on;
    });
    if (!runs_on) return Quotes::Lenient;
    throw UsageError(
        fmt::format(R"({}:{}: a quote (") is out of place or never closed, so cells may be lost; put such a )"
                    R"(cell in quotes, and write its own as "")",
                    file, *faulty_line));
}

// The first data word is the default, but an empty cell or a column under another heading may be an oversight.
void warn_of_missing_words(const profile::Tables& tables, const std::string& file, Diagnostics& warnings) {
    std::vector<std::string> names;
    for (const auto& [number, table] : tables.measurements) {
        const profile::Value* name = table.find("name");
        if (name != nullptr && profile::has_address(table) && table.find("data_word") == nullptr)
            names.push_back(name->text());
    }
    if (names.empty()) return;
    warnings.push_back(Diagnostic::warning(
        "data-word-assumed",
        fmt::format("{}: data word 1 is taken for {}; give each row its data_word", file, some_of(names)), file));
}

}  // namespace

bool has_known_headings(std::string_view text) { return likeliest_header(text, {}).is_usable(); }

bool has_columns(std::string_view text) { return likeliest_header(text, {}).columns.size() > 2; }

profile::Tables read_spreadsheet(std::string_view text, const std::string& file, const Settings& settings,
                                 Diagnostics& warnings) {
    const HeaderRow header = likeliest_header(text, settings);
    check_header(header, file);
    RowReader rows(header, file, settings);
    for_each_row(text, header.separator, quotes_of(text, header.separator, file), [&](const Row& row) {
        rows.take(row);
        return true;
    });
    profile::Tables tables = rows.finish();
    if (settings.bit_numbering) number_bits_by(*settings.bit_numbering, tables);
    const std::optional<Diagnostic> ignored = ignored_columns(header, file);
    if (ignored) warnings.push_back(*ignored);
    if (ignored || header.has("data_word")) warn_of_missing_words(tables, file, warnings);
    return tables;
}

}  // namespace rebus::dictionary
