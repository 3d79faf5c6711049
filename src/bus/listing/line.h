#pragma once

#include <bit>
#include <charconv>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>

#include "base/digit_pairs.h"
#include "bus/listing/time_writer.h"
#include "bus/mil1553/message.h"

namespace rebus::listing {

// The four hex digits of every word.
using HexWords = std::array<std::array<char, 4>, 0x10000>;
[[nodiscard]] const HexWords& hex_words();

// Formats into memory that is known to be large enough. Listings run to millions of lines a second, so all of it is
// inline.
class Line {
public:
    explicit Line(char* start) : start_(start), columns_(start), end_(start) {}

    Line& operator<<(char c) {
        *end_++ = c;
        return *this;
    }
    Line& operator<<(std::string_view text) {
        std::memcpy(end_, text.data(), text.size());
        end_ += text.size();
        return *this;
    }
    Line& number(std::uint64_t value);
    Line& microseconds(std::int32_t ticks);
    Line& hex(std::uint16_t word) { return *this << std::string_view(hex_words()[word].data(), 4); }
    Line& time(const mil1553::Message& message, TimeWriter& writer);
    Line& type(const mil1553::Message& message);
    // As in 05-R-01-02: terminal, direction, subaddress, and word count or mode code.
    Line& command(mil1553::Command command);

    // Columns count from here. Padding is at least one space.
    Line& start_columns();
    Line& pad_to(std::size_t column);
    Line& trim();

    // Each writes a list, with `separator` between the items. Between words it is at most four characters.
    Line& words(const mil1553::MessageView& message, std::string_view separator);
    Line& roles(const mil1553::MessageView& message);
    Line& commands(const mil1553::Message& message, std::string_view separator);
    Line& responses(const mil1553::Message& message, std::string_view separator);
    Line& errors(const mil1553::Message& message, std::string_view separator);
    Line& status_flags(const mil1553::MessageView& message, std::string_view separator);

    [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(end_ - start_); }

private:
    // Gives nothing the first time, and the separator after that.
    class Separator {
    public:
        explicit Separator(std::string_view separator) : separator_(separator) {}
        std::string_view operator()() { return std::exchange(next_, separator_); }

    private:
        std::string_view separator_;
        std::string_view next_ = separator_.substr(0, 0);
    };

    // For up to 99.
    Line& two_digits(std::size_t value) { return *this << std::string_view(digit_pairs[value].data(), 2); }

    char* start_;
    char* columns_;
    char* end_;
};

inline Line& Line::number(std::uint64_t value) {
    // Most numbers are small. Two characters are always written, and any surplus is written over.
    if (value < 100) {
        const std::size_t skipped = value < 10 ? 1 : 0;
        end_[0] = digit_pairs[value][skipped];
        end_[1] = digit_pairs[value][1];
        end_ += 2 - skipped;
        return *this;
    }
    constexpr std::size_t max_digits = 20;
    end_ = std::to_chars(end_, end_ + max_digits, value).ptr;
    return *this;
}

inline Line& Line::microseconds(std::int32_t ticks) {
    return number(static_cast<std::uint64_t>(ticks / 10)) << '.' << static_cast<char>('0' + ticks % 10);
}

inline Line& Line::time(const mil1553::Message& message, TimeWriter& writer) {
    end_ = writer.write(end_, time_of_year(message.time, message.year_days));
    return *this;
}

inline Line& Line::type(const mil1553::Message& message) {
    const std::string_view text = name(message.type());
    constexpr std::size_t usual_size = 5;  // A text of known length is copied without a call.
    return text.size() == usual_size ? *this << std::string_view(text.data(), usual_size) : *this << text;
}

inline Line& Line::command(mil1553::Command command) {
    two_digits(command.rt());
    *this << '-' << (command.transmit() ? 'T' : 'R') << '-';
    two_digits(command.subaddress());
    *this << '-';
    two_digits(command.mode() ? command.mode_code() : command.word_count());
    return *this;
}

inline Line& Line::start_columns() {
    columns_ = end_;
    return *this;
}

inline Line& Line::pad_to(std::size_t column) {
    do {
        *this << ' ';
    } while (end_ < columns_ + column);
    return *this;
}

inline Line& Line::trim() {
    while (end_ > columns_ && end_[-1] == ' ') --end_;
    return *this;
}

inline Line& Line::words(const mil1553::MessageView& message, std::string_view separator) {
    static_assert(std::endian::native == std::endian::little);
    const HexWords& hex = hex_words();
    std::uint32_t padded = 0;
    std::memcpy(&padded, separator.data(), separator.size());
    const std::size_t width = 4 + separator.size();
    for (const mil1553::Message& piece : message.pieces()) {
        // Six words at a time, even past the last one, because a processor mispredicts the end of a short loop.
        // Whatever comes next is written over the surplus.
        constexpr std::size_t group = 6;
        static_assert(mil1553::Message::capacity % group == 0);
        const std::size_t size = piece.size;
        char* const out = end_;
        for (std::size_t first = 0; first < size; first += group) {
#pragma GCC unroll 6
            for (std::size_t n = first; n != first + group; ++n) {
                const std::uint64_t text = std::bit_cast<std::uint32_t>(hex[piece.words[n]]) | std::uint64_t{padded}
                                                                                                   << 32;
                std::memcpy(out + n * width, &text, sizeof text);
            }
        }
        end_ = out + size * width;
    }
    if (message.size() > 0) end_ -= separator.size();
    return *this;
}

inline Line& Line::roles(const mil1553::MessageView& message) {
    for (const mil1553::Message& piece : message.pieces()) {
        // Copying the whole array is several times quicker than copying just the roles in use.
        std::memcpy(end_, piece.roles.data(), piece.roles.size());
        end_ += piece.size;
    }
    return *this;
}

inline Line& Line::commands(const mil1553::Message& message, std::string_view separator) {
    if (const auto first = message.command(0)) command(*first);
    if (const auto second = message.command(1)) {
        *this << separator;
        command(*second);
    }
    return *this;
}

inline Line& Line::responses(const mil1553::Message& message, std::string_view separator) {
    Separator next_separator(separator);
    for (const std::int32_t ticks : message.response) {
        if (ticks == mil1553::Message::unknown_response) break;
        *this << next_separator();
        microseconds(ticks);
    }
    return *this;
}

inline Line& Line::errors(const mil1553::Message& message, std::string_view separator) {
    Separator next_separator(separator);
    for (unsigned left = message.errors; left != 0; left &= left - 1) {
        *this << next_separator() << mil1553::error::names[static_cast<std::size_t>(std::countr_zero(left))];
    }
    return *this;
}

inline Line& Line::status_flags(const mil1553::MessageView& message, std::string_view separator) {
    unsigned flags_set = 0;
    for (const mil1553::Message& piece : message.pieces()) {
        for (std::uint64_t left = piece.places_of(mil1553::Role::Status); left != 0; left &= left - 1)
            flags_set |= piece.words[static_cast<std::size_t>(std::countr_zero(left))];
    }
    if ((flags_set & mil1553::status::any_flag) == 0) return *this;
    Separator next_separator(separator);
    for (const auto& [mask, name] : mil1553::status::flags) {
        if ((flags_set & mask) != 0) *this << next_separator() << name;
    }
    return *this;
}

}  // namespace rebus::listing
