#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace rebus::expression {

// An expression as the user wrote it.
struct Text {
    std::string origin;  // As "--where", or a file and line.
    std::string characters;

    // Throws UsageError. `fault` goes on from the word, as "is not closed".
    [[noreturn]] void refuse(std::string_view word, std::size_t at, std::string_view fault) const;
};

struct Token {
    enum class Kind : std::uint8_t { Number, Name, Function, Prefix, Operator, Open, Close, Comma };

    Kind kind;
    std::string_view word;
    std::size_t at = 0;  // From 0.
    double number = 0;
};

inline constexpr std::size_t most_characters = 10'000;
inline constexpr std::size_t most_tokens = 2'000;
inline constexpr std::size_t deepest_nesting = 50;

// The tokens of a well-formed expression; they point into `text`. Throws UsageError for any other, with the word at
// fault. muParser's own errors often lack that word, and it lets through `?:`, strings and lists.
[[nodiscard]] std::vector<Token> tokens_of(const Text& text);

[[nodiscard]] constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
[[nodiscard]] constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
// Whether a byte of UTF-8 is not the first of its character.
[[nodiscard]] constexpr bool continues_character(char c) { return (c & 0xC0) == 0x80; }

}  // namespace rebus::expression
