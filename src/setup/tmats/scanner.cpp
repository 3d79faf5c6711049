#include "setup/tmats/scanner.h"

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace rebus::tmats {
namespace {

constexpr std::string_view comment_code = "COMMENT";

bool is_control(char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool ends_line(char c) { return c == '\n' || c == '\r'; }

// A setup record may be very large, so ASCII is read where it lies. Anything else is converted into `storage`.
std::string_view readable(std::string_view raw, std::string& storage) {
    constexpr std::size_t block_size = 64 << 10;
    const bool may_be_wide = raw.substr(0, 2).find('\0') != std::string_view::npos;
    if (!may_be_wide && std::ranges::all_of(raw, [](unsigned char c) { return c <= '\x7F'; })) return raw;
    storage.reserve(raw.size());
    TextCleaner cleaner;
    for (std::size_t at = 0; at < raw.size(); at += block_size) cleaner.push(raw.substr(at, block_size), storage);
    cleaner.finish(storage);
    return storage;
}

// What stands before the first colon, if there is one and that is short enough to be a code.
std::string code_of(std::string_view text) {
    constexpr std::size_t longest_code = 128;
    std::string code;
    for (const char c : text) {
        if (c == ':') return code;
        if (c == ' ' || is_control(c)) continue;
        if (code.size() == longest_code) break;
        // Editors and tools pad the numbers in a code, as in P-01.
        if (is_digit(c) && code.ends_with("-0")) code.pop_back();
        code.push_back(c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c);
    }
    return {};
}

// Whether the code has the form of G\106 or P-12\MF1.
bool names_attribute(std::string_view code) {
    const std::size_t slash = code.find('\\');
    if (slash == std::string_view::npos || code[0] < 'A' || code[0] > 'Z') return false;
    if (slash == 1) return true;
    return code[1] == '-' && parse_unsigned(code.substr(2, slash - 2));
}

bool opens_statement(std::string_view line) {
    const std::string code = code_of(line);
    return names_attribute(code) || code == comment_code;
}

// Takes a text and hands on its statements, which end at semicolons. One that lacks its semicolon ends at the next line
// that opens with a code.
class Scanner {
public:
    Scanner(std::string_view text, const std::function<void(const TmatsStatement&)>& take)
        : text_(text), take_(&take), counted_line_end_(text.find('\n') != std::string_view::npos ? '\n' : '\r') {}

    void run() {
        for (std::size_t at = 0; at < text_.size(); ++at) {
            if (text_[at] != ';' && !ends_line(text_[at])) continue;
            close_line(at);
            if (text_[at] == counted_line_end_) ++line_;
            if (text_[at] != ';') continue;
            close_statement(at);
            in_comment_ = false;
        }
        close_line(text_.size());
        close_statement(text_.size());
    }

private:
    void close_line(std::size_t end) {
        const std::size_t start = std::exchange(line_start_, end + 1);
        if (start == end) return;
        if (statement_start_ && opens_statement(text_.substr(start, end - start))) close_statement(start);
        if (statement_start_) return;
        statement_start_ = start;
        statement_line_ = line_;
    }

    void close_statement(std::size_t end) {
        if (!statement_start_) return;
        const std::string_view statement = text_.substr(*statement_start_, end - *statement_start_);
        statement_start_.reset();
        const std::string code = code_of(statement);
        if (names_attribute(code))
            (*take_)({code, statement.substr(statement.find(':') + 1), statement_line_, in_comment_});
        in_comment_ = in_comment_ || code == comment_code;
    }

    std::string_view text_;
    const std::function<void(const TmatsStatement&)>* take_;
    char counted_line_end_;
    std::size_t line_ = 1;
    std::size_t line_start_ = 0;  // Or the place after the line's last semicolon.
    std::optional<std::size_t> statement_start_;
    std::size_t statement_line_ = 1;
    bool in_comment_ = false;
};

}  // namespace

void scan_tmats(std::string_view raw_text, const std::function<void(const TmatsStatement&)>& take) {
    std::string storage;
    Scanner(readable(raw_text, storage), take).run();
}

std::string plain_value(std::string_view value) {
    std::string plain(value);
    std::erase_if(plain, is_control);
    plain.erase(plain.find_last_not_of(' ') + 1);
    return plain.erase(0, plain.find_first_not_of(' '));
}

bool has_tmats_line(std::string_view raw_text) {
    std::string storage;
    for (std::string_view rest = readable(raw_text, storage); !rest.empty();) {
        const std::string_view line(rest.begin(), std::ranges::find_if(rest, ends_line));
        if (opens_statement(line)) return true;
        rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    }
    return false;
}

}  // namespace rebus::tmats
