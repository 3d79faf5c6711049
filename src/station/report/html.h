#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace rebus::report {

// Any bytes as text for HTML or SVG, in an element or a quoted attribute. A very long text is cut.
[[nodiscard]] std::string escaped(std::string_view text);

// An element that holds only this text, which it escapes. `style` is a class of the page's style sheet.
[[nodiscard]] std::string element(std::string_view tag, std::string_view text, std::string_view style = "");

// Takes plain text, and escapes all of it.
class HtmlTable {
public:
    struct Cell {
        std::string text;
        std::string_view style{};
    };

    // A heading's style also serves the cells under it.
    HtmlTable(std::string_view caption, std::initializer_list<Cell> headings);

    void add(std::initializer_list<Cell> cells);
    // Nothing, if it has no row.
    [[nodiscard]] std::string html() const;

private:
    std::string head_;
    std::string rows_;
    std::vector<std::string_view> column_styles_;
};

}  // namespace rebus::report
