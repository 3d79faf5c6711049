#pragma once

#include <bit>
#include <cstdint>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "mil1553/message.h"

namespace rebus::listing {

// Formats into memory that is known to be large enough. Listings run to millions of lines a second.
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
    Line& hex(std::uint16_t word) {
        end_ = write_hex(end_, word);
        return *this;
    }
    Line& time(const mil1553::Message& message);
    // As in 05-R-01-02: terminal, direction, subaddress, and word count or mode code.
    Line& command(mil1553::Command command);

    // Columns count from here. Padding is at least one space.
    Line& start_columns();
    Line& pad_to(std::size_t column);
    Line& trim();

    // Each writes a list, with `separator` between the items. Between words it is at most four characters.
    Line& words(const mil1553::Whole& message, std::string_view separator);
    Line& roles(const mil1553::Whole& message);
    Line& commands(const mil1553::Message& message, std::string_view separator);
    Line& responses(const mil1553::Message& message, std::string_view separator);
    Line& errors(const mil1553::Message& message, std::string_view separator);
    Line& status_flags(const mil1553::Whole& message, std::string_view separator);

    [[nodiscard]] std::size_t size() const { return static_cast<std::size_t>(end_ - start_); }

private:
    // One digit to a byte, all four at once.
    static char* write_hex(char* out, std::uint32_t word) {
        const std::uint32_t digits = word >> 12 | (word & 0xF00) | (word & 0xF0) << 12 | (word & 0xF) << 24;
        const std::uint32_t text = digits + 0x30303030 + ((digits + 0x06060606) >> 4 & 0x01010101) * ('A' - '9' - 1);
        static_assert(std::endian::native == std::endian::little);
        std::memcpy(out, &text, sizeof text);
        return out + sizeof text;
    }

    char* start_;
    char* columns_;
    char* end_;
};

[[nodiscard]] inline std::string_view time_source(const mil1553::Message& message) {
    return message.estimated ? "estimated" : "tag";
}
[[nodiscard]] inline std::string_view kind(const mil1553::Message& message) {
    return message.dating ? "dating" : "bus";
}

// Writes a heading, and a line for each message. Nothing is written before the first message, or the end.
class LineWriter : public mil1553::MessageSink {
public:
    LineWriter(std::string_view heading, ByteSink& out) : heading_(heading), out_(&out) {}

    void push(std::span<const mil1553::Message> messages) final;
    void advance(Mark /*mark*/) final {}
    void finish() final { push({}); }

private:
    virtual void write(const mil1553::Whole& message, Line& line) = 0;

    std::string_view heading_;
    ByteSink* out_;
    std::vector<char> text_;
};

}  // namespace rebus::listing
