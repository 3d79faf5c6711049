#include "base/text.h"

#include <unicode/uchar.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <charconv>
#include <numeric>
#include <vector>

namespace rebus {

std::string lower_case(std::string_view text) {
    std::string out(text);
    for (char& c : out) {
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    }
    return out;
}

std::string_view trimmed(std::string_view text) {
    constexpr std::string_view blanks = " \t\r\n";
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string with_plain_spaces(std::string_view text) {
    constexpr std::string_view no_break = "\u00A0";
    constexpr std::string_view narrow = "\u202F";
    std::string plain;
    plain.reserve(text.size());
    while (!text.empty()) {
        const std::size_t width = text.starts_with(no_break) ? no_break.size()
                                  : text.starts_with(narrow) ? narrow.size()
                                                             : 0;
        plain += width > 0 ? ' ' : text.front();
        text.remove_prefix(std::max<std::size_t>(width, 1));
    }
    return plain;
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
    constexpr std::size_t longest_compared = 80;  // Bounds the time that a huge word can take.
    const std::string wanted = lower_case(word.substr(0, longest_compared));
    return *std::ranges::min_element(choices, {},
                                     [&](std::string_view choice) { return edit_distance(wanted, choice); });
}

std::string printable(std::string_view text, std::size_t longest) {
    TextDecoder decoder = TextDecoder::for_utf8();
    std::string decoded;
    decoder.push(text, decoded);
    decoder.finish(decoded);
    icu::UnicodeString characters = icu::UnicodeString::fromUTF8(decoded);
    for (std::int32_t n = 0; n < characters.length(); ++n) {
        if (u_isISOControl(characters[n]) != 0) characters.setCharAt(n, u'?');
    }
    std::string out;
    characters.toUTF8String(out);

    std::size_t end = longest;
    while (end < out.size() && U8_IS_TRAIL(out[end])) ++end;
    return end < out.size() ? out.substr(0, end) + "..." : out;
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

std::string some_of(std::span<const std::string> names, std::size_t most) {
    std::string text;
    for (const std::string& name : names.first(std::min(names.size(), most)))
        text.append(text.empty() ? "" : ", ").append(printable(name));
    return names.size() > most ? text + " and " + grouped(names.size() - most) + " more" : text;
}

void TextCleaner::push(std::string_view raw, std::string& clean) {
    if (!decoder_) {
        const std::string_view first_bytes = raw.substr(0, TextDecoder::signature_size - start_.size());
        start_ += first_bytes;
        raw.remove_prefix(first_bytes.size());
        if (start_.size() < TextDecoder::signature_size) return;
        decoder_ = TextDecoder::for_file(start_);
        decode(start_, clean);
    }
    constexpr std::size_t block_size = 8 << 10;  // Small enough to be still in the cache when it is cleaned.
    for (std::size_t at = 0; at < raw.size(); at += block_size) decode(raw.substr(at, block_size), clean);
}

void TextCleaner::finish(std::string& clean) {
    if (!decoder_) {
        decoder_ = TextDecoder::for_file(start_);
        decode(start_, clean);
    }
    const std::size_t start = clean.size();
    decoder_->finish(clean);
    clean_from(start, clean);
}

void TextCleaner::decode(std::string_view raw, std::string& clean) {
    const std::size_t start = clean.size();
    decoder_->push(raw, clean);
    clean_from(start, clean);
}

void TextCleaner::clean_from(std::size_t start, std::string& text) {
    constexpr std::string_view byte_order_mark = "\uFEFF";
    constexpr std::string_view no_break_space = "\u00A0";
    constexpr char control_z = 0x1A;
    std::string_view rest = std::string_view(text).substr(start);
    // Most text is printable ASCII and newlines. This loop has no branch, so the compiler gives it vector code.
    std::uint8_t unusual = after_return_ ? 1 : 0;
    for (const char byte : rest)
        unusual |= static_cast<std::uint8_t>((static_cast<std::int8_t>(byte) < ' ') & (byte != '\n'));
    if (unusual == 0) return;
    std::size_t kept = start;
    while (!rest.empty()) {
        const bool is_mark = rest.starts_with(byte_order_mark);
        const bool is_space = rest.starts_with(no_break_space);
        const char byte = is_space ? ' ' : rest.front();
        rest.remove_prefix(is_mark ? byte_order_mark.size() : is_space ? no_break_space.size() : 1);
        if (is_mark || byte == 0 || byte == control_z) continue;
        const bool ends_line = byte == '\r' || byte == '\n';
        // CR, CR LF and CR CR LF each end one line.
        if (!ends_line || !after_return_) text[kept++] = ends_line ? '\n' : byte;
        after_return_ = byte == '\r';
    }
    text.resize(kept);
}

std::string clean_text(std::string_view raw) {
    std::string clean;
    TextCleaner cleaner;
    cleaner.push(raw, clean);
    cleaner.finish(clean);
    return clean;
}

}  // namespace rebus
