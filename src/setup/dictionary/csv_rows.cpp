#include "setup/dictionary/csv_rows.h"

#include <csv.h>

#include <algorithm>
#include <new>
#include <vector>

namespace rebus::dictionary {
namespace {

// Takes a text line by line, so that each row's line is known.
class CsvParser {
public:
    CsvParser(char separator, Quotes quotes) {
        csv_init(&parser_, quotes == Quotes::Strict ? CSV_STRICT | CSV_STRICT_FINI : 0);
        csv_set_delim(&parser_, static_cast<unsigned char>(separator));
        csv_set_space_func(&parser_, [](unsigned char c) { return c == ' ' ? 1 : 0; });
        constexpr std::size_t growth = 64 << 10;  // It grows a cell's buffer in steps of this.
        csv_set_blk_size(&parser_, growth);
    }
    CsvParser(const CsvParser&) = delete;
    CsvParser& operator=(const CsvParser&) = delete;
    ~CsvParser() { csv_free(&parser_); }

    // Both return false if the quotes are wrong.
    bool push(std::string_view line) {
        const bool is_taken = csv_parse(&parser_, line.data(), line.size(), end_cell, end_row, this) == line.size();
        if (csv_error(&parser_) == CSV_ENOMEM) throw std::bad_alloc();
        return is_taken;
    }
    bool finish() { return csv_fini(&parser_, end_cell, end_row, this) == 0; }

    [[nodiscard]] bool has_row() const { return has_row_; }
    [[nodiscard]] std::span<const std::string> cells() const { return cells_; }
    void start_row() {
        cells_.clear();
        has_row_ = false;
    }

private:
    static void end_cell(void* text, std::size_t size, void* self) {
        constexpr std::size_t most_columns = 16'384;  // As many as a spreadsheet has.
        std::vector<std::string>& cells = static_cast<CsvParser*>(self)->cells_;
        if (cells.size() < most_columns) cells.emplace_back(size > 0 ? static_cast<const char*>(text) : "", size);
    }
    static void end_row(int /*terminator*/, void* self) { static_cast<CsvParser*>(self)->has_row_ = true; }

    csv_parser parser_{};
    std::vector<std::string> cells_;
    bool has_row_ = false;
};

}  // namespace

std::optional<std::size_t> for_each_row(std::string_view text, char separator, Quotes quotes,
                                        const std::function<bool(const Row&)>& take) {
    CsvParser parser(separator, quotes);
    std::size_t line = 0;
    std::size_t first_line = 0;  // Of the row that is open.
    while (!text.empty()) {
        const std::string_view piece = text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1);
        text.remove_prefix(piece.size());
        ++line;
        if (first_line == 0 && piece.find_first_not_of(" \n") == std::string_view::npos) continue;
        if (first_line == 0) first_line = line;
        // The last line gets its newline too, by which a quote that is left open shows.
        if (!parser.push(piece) || (!piece.ends_with('\n') && !parser.push("\n"))) return first_line;
        if (!parser.has_row()) continue;
        if (!take({first_line, parser.cells(), line > first_line})) return {};
        parser.start_row();
        first_line = 0;
    }
    if (!parser.finish()) return first_line;
    if (parser.has_row()) take({first_line, parser.cells(), line > first_line});
    return {};
}

}  // namespace rebus::dictionary
