#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace rebus {

[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] std::string_view trimmed(std::string_view text);

// The whole text as a number, or nothing. Base 16 may have a leading 0x.
[[nodiscard]] std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base = 10);

[[nodiscard]] std::size_t edit_distance(std::string_view a, std::string_view b);

// The choice with the least edit distance from `word`.
[[nodiscard]] std::string_view nearest(std::string_view word, std::span<const std::string_view> choices);

// Text from an input, made short and safe for a terminal.
[[nodiscard]] std::string printable(std::string_view text, std::size_t longest = 60);

// "1,234 frames", "1 frame".
[[nodiscard]] std::string grouped(std::uint64_t number);
[[nodiscard]] std::string counted(std::uint64_t number, std::string_view noun);

// Turns text as editors save it (byte-order marks, UTF-16, Latin-1, any line ending, NUL or Ctrl-Z padding)
// into UTF-8 with plain newlines. Where the blocks are cut never changes the result.
class TextCleaner {
public:
    void push(std::string_view raw, std::string& clean);
    void finish(std::string& clean);

private:
    enum class Encoding : std::uint8_t { Unknown, Narrow, Utf16Little, Utf16Big };

    void convert(std::string& clean, bool last);
    void put(char32_t character, std::string& clean);

    Encoding encoding_ = Encoding::Unknown;
    std::string held_;
    bool after_return_ = false;
};

[[nodiscard]] std::string clean_text(std::string_view raw);

}  // namespace rebus
