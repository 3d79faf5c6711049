#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace rebus::tmats {

// One CODE:value; as the text has it.
struct TmatsStatement {
    const std::string& code;  // In upper case, with no blanks and no zeros before its numbers.
    std::string_view value;
    std::size_t line;
    bool in_comment;  // It opens a line in a comment, which may have lost its semicolon or may only quote it.
};

// Calls `take` for each statement, in one pass. The text may be in any encoding.
void scan_tmats(std::string_view raw_text, const std::function<void(const TmatsStatement&)>& take);

// Without the blanks round it and the characters that do not print.
[[nodiscard]] std::string plain_value(std::string_view value);

// Whether any line opens with a code or a comment.
[[nodiscard]] bool has_tmats_line(std::string_view raw_text);

}  // namespace rebus::tmats
