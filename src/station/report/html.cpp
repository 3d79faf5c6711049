#include "station/report/html.h"

#include <cassert>

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::report {

std::string escaped(std::string_view text) {
    constexpr std::size_t longest = 1000;
    std::string html;
    for (const char character : printable(text, longest)) {
        switch (character) {
            case '&': html += "&amp;"; break;
            case '<': html += "&lt;"; break;
            case '>': html += "&gt;"; break;
            case '"': html += "&quot;"; break;
            case '\'': html += "&#39;"; break;
            default: html += character;
        }
    }
    return html;
}

std::string element(std::string_view tag, std::string_view text, std::string_view style) {
    const std::string attribute = style.empty() ? "" : fmt::format(R"( class="{}")", style);
    return fmt::format("<{0}{1}>{2}</{0}>", tag, attribute, escaped(text));
}

HtmlTable::HtmlTable(std::string_view caption, std::initializer_list<Cell> headings)
    : head_(caption.empty() ? "" : element("caption", caption)) {
    head_ += "<thead><tr>";
    for (const auto& [text, style] : headings) {
        head_ += element("th", text, style);
        column_styles_.push_back(style);
    }
    head_ += "</tr></thead>\n";
}

void HtmlTable::add(std::initializer_list<Cell> cells) {
    assert(cells.size() == column_styles_.size());
    rows_ += "<tr>";
    for (std::size_t column = 0; const auto& [text, style] : cells)
        rows_ += element("td", text, trimmed(fmt::format("{} {}", column_styles_[column++], style)));
    rows_ += "</tr>\n";
}

std::string HtmlTable::html() const {
    return rows_.empty() ? "" : fmt::format("<table>{}<tbody>\n{}</tbody></table>\n", head_, rows_);
}

}  // namespace rebus::report
