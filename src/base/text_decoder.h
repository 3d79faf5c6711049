#pragma once

#include <memory>
#include <string>
#include <string_view>

struct UConverter;

namespace rebus {

// Bytes go in and UTF-8 comes out, through an ICU converter. This is the one place where text is decoded.
// A character may be split between blocks, and a copy goes on from where the original had got to.
// In UTF-8 an invalid byte is taken as Latin-1. In UTF-16 and UTF-32 an invalid unit becomes U+FFFD.
class TextDecoder {
public:
    // The bytes of a file that `for_file` needs to see, unless the file is shorter.
    static constexpr std::size_t signature_size = 4;

    [[nodiscard]] static TextDecoder for_utf8() { return TextDecoder("UTF-8"); }
    // For the encoding that the file's byte-order mark names. With no mark it is UTF-8, or UTF-16 if just one of the
    // first two bytes is zero. The mark is decoded like any other character.
    [[nodiscard]] static TextDecoder for_file(std::string_view start);

    TextDecoder(const TextDecoder& other);
    TextDecoder& operator=(const TextDecoder& other) { return *this = TextDecoder(other); }
    TextDecoder(TextDecoder&&) noexcept = default;
    TextDecoder& operator=(TextDecoder&&) noexcept = default;
    ~TextDecoder() = default;

    // Appends the characters that these bytes complete.
    void push(std::string_view bytes, std::string& text) { convert(bytes, false, text); }
    // Appends what is made of an unfinished last character.
    void finish(std::string& text);

private:
    struct Close {
        void operator()(UConverter* converter) const;
    };

    using Converter = std::unique_ptr<UConverter, Close>;

    explicit TextDecoder(const char* encoding);
    [[nodiscard]] static Converter open(const char* encoding);
    void convert(std::string_view bytes, bool is_last, std::string& text);

    Converter converter_;
    Converter to_utf8_ = open("UTF-8");  // It holds nothing between calls.
};

}  // namespace rebus
