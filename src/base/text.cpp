#include "base/text.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <numeric>
#include <vector>

namespace rebus {
namespace {

struct Character {
    char32_t code;
    std::size_t size;
};

// A byte that does not open valid UTF-8 is taken as Latin-1.
Character read_utf8(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const auto size = static_cast<std::size_t>(std::countl_one(lead));
    if (size < 2 || size > 4 || size > text.size()) return {lead, 1};
    char32_t code = lead & (0x7FU >> size);
    for (const char next : text.substr(1, size - 1)) {
        if ((next & 0xC0) != 0x80) return {lead, 1};
        code = code << 6 | (next & 0x3F);
    }
    return {code, size};
}

Character read_utf16(std::string_view text, bool little) {
    const auto unit = [&](std::size_t at) -> char32_t {
        return static_cast<unsigned char>(text[at + (little ? 1 : 0)]) * 256U +
               static_cast<unsigned char>(text[at + (little ? 0 : 1)]);
    };
    if (text.size() < 2) return {0, 1};
    if (text.size() < 4 || unit(0) >> 10 != 0x36 || unit(2) >> 10 != 0x37) return {unit(0), 2};
    return {0x10000 + ((unit(0) & 0x3FF) << 10) + (unit(2) & 0x3FF), 4};
}

void append_utf8(char32_t code, std::string& out) {
    const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    out += static_cast<char>(more == 0 ? code : 0xFF80U >> more | code >> 6 * more);
    for (int n = more; n-- > 0;) out += static_cast<char>(0x80 | (code >> 6 * n & 0x3F));
}

}  // namespace

std::string lower_case(std::string_view text) {
    std::string out(text);
    for (char& c : out) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return out;
}

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view blanks = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base) {
    if (base == 16 && (text.starts_with("0x") || text.starts_with("0X"))) text.remove_prefix(2);
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
    if (error != std::errc() || end != text.data() + text.size()) return {};
    return value;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t n = 1; n < row.size(); ++n) {
            const std::size_t best = std::min({row[n] + 1, row[n - 1] + 1, diagonal + (letter == b[n - 1] ? 0 : 1)});
            diagonal = row[n];
            row[n] = best;
        }
    }
    return row.back();
}

std::string_view nearest(std::string_view word, std::span<const std::string_view> choices) {
    const std::string wanted = lower_case(word.substr(0, 80));
    return *std::ranges::min_element(choices, {},
                                     [&](std::string_view choice) { return edit_distance(wanted, choice); });
}

std::string printable(std::string_view text, std::size_t longest) {
    std::string out;
    while (!text.empty() && out.size() < longest) {
        const Character next = read_utf8(text);
        append_utf8(next.code < 0x20 || (next.code >= 0x7F && next.code < 0xA0) ? U'?' : next.code, out);
        text.remove_prefix(next.size);
    }
    return text.empty() ? out : out + "...";
}

std::string grouped(std::uint64_t number) {
    std::string text = std::to_string(number);
    for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, 1, ',');
    return text;
}

std::string counted(std::uint64_t number, std::string_view noun) {
    const char* plural = noun.ends_with('s') ? "es" : "s";
    return grouped(number).append(" ").append(noun).append(number == 1 ? "" : plural);
}

void TextCleaner::push(std::string_view raw, std::string& clean) {
    held_ += raw;
    convert(clean, false);
}

void TextCleaner::finish(std::string& clean) { convert(clean, true); }

void TextCleaner::convert(std::string& clean, bool last) {
    constexpr std::size_t longest_character = 4;
    if (encoding_ == Encoding::Unknown) {
        if (held_.size() < 2 && !last) return;
        const bool narrow = held_.size() < 2 || (held_[0] == 0) == (held_[1] == 0);
        encoding_ = held_.starts_with("\xFF\xFE") || (!narrow && held_[1] == 0) ? Encoding::Utf16Little
                    : held_.starts_with("\xFE\xFF") || !narrow                  ? Encoding::Utf16Big
                                                                                : Encoding::Narrow;
    }
    std::string_view rest = held_;
    while (rest.size() >= (last ? 1 : longest_character)) {
        const Character next =
            encoding_ == Encoding::Narrow ? read_utf8(rest) : read_utf16(rest, encoding_ == Encoding::Utf16Little);
        put(next.code, clean);
        rest.remove_prefix(next.size);
    }
    held_.erase(0, held_.size() - rest.size());
}

void TextCleaner::put(char32_t character, std::string& clean) {
    constexpr char32_t byte_order_mark = 0xFEFF;
    constexpr char32_t control_z = 0x1A;
    constexpr char32_t no_break_space = 0xA0;
    if (character == 0 || character == byte_order_mark || character == control_z) return;
    // CR, CR LF and CR CR LF each end one line.
    if (character != '\r' && character != '\n') {
        append_utf8(character == no_break_space ? U' ' : character, clean);
    } else if (!after_return_) {
        clean += '\n';
    }
    after_return_ = character == '\r';
}

std::string clean_text(std::string_view raw) {
    std::string clean;
    TextCleaner cleaner;
    cleaner.push(raw, clean);
    cleaner.finish(clean);
    return clean;
}

}  // namespace rebus
