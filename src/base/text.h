#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/text_decoder.h"

namespace rebus {

[[nodiscard]] std::string lower_case(std::string_view text);
[[nodiscard]] std::string_view trimmed(std::string_view text);
// With an ordinary space for each that does not break, as text that was pasted from a document has.
[[nodiscard]] std::string with_plain_spaces(std::string_view text);

// The whole text as a number, or nothing. Base 16 may have a leading 0x.
[[nodiscard]] std::optional<std::uint64_t> parse_unsigned(std::string_view text, int base = 10);

// The Levenshtein distance.
[[nodiscard]] std::size_t edit_distance(std::string_view a, std::string_view b);

// The choice with the least edit distance from `word`.
[[nodiscard]] std::string_view nearest(std::string_view word, std::span<const std::string_view> choices);

// Text from an input, made short and safe for a terminal.
[[nodiscard]] std::string printable(std::string_view text, std::size_t longest = 60);

// "1,234".
[[nodiscard]] std::string grouped(std::uint64_t number);
// "1,234 frames", "1 frame".
[[nodiscard]] std::string counted(std::uint64_t number, std::string_view noun);
// Names from an input, as "a, b, c and 12 more".
[[nodiscard]] std::string some_of(std::span<const std::string> names, std::size_t most = 10);

// Turns text as editors save it (byte-order marks, UTF-16, Latin-1, any line ending, NUL or Ctrl-Z padding)
// into UTF-8 with plain newlines. Where the blocks are cut never changes the result, and a copy carries the state.
class TextCleaner {
public:
    // Each appends to `clean`.
    void push(std::string_view raw, std::string& clean);
    void finish(std::string& clean);

private:
    void decode(std::string_view raw, std::string& clean);
    void clean_from(std::size_t start, std::string& text);

    std::string start_;  // The first bytes, which are held until they show the encoding.
    std::optional<TextDecoder> decoder_;
    bool after_return_ = false;
};

// The same for a text that is all at hand.
[[nodiscard]] std::string clean_text(std::string_view raw);

}  // namespace rebus
