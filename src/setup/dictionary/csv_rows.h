#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace rebus::dictionary {

struct Row {
    std::size_t line = 0;  // On which it starts.
    std::span<const std::string> cells;
    bool spans_lines = false;
};

enum class Quotes : std::uint8_t {
    Strict,   // A cell that holds a quote is in quotes, as spreadsheets save it.
    Lenient,  // A stray quote is text, and one that is never closed takes all that follows.
};

// Calls `take` with each row that has any cell, until it returns false. The text has plain newlines. Returns the line
// of the row whose quotes are wrong, if it met one.
std::optional<std::size_t> for_each_row(std::string_view text, char separator, Quotes quotes,
                                        const std::function<bool(const Row&)>& take);

}  // namespace rebus::dictionary
