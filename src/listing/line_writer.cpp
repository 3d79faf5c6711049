#include "listing/line_writer.h"

#include <charconv>
#include <utility>

namespace rebus::listing {
namespace {

// Gives nothing the first time, and the separator after that.
class Between {
public:
    explicit Between(std::string_view separator) : separator_(separator) {}
    std::string_view operator()() { return std::exchange(next_, separator_); }

private:
    std::string_view separator_;
    std::string_view next_ = separator_.substr(0, 0);
};

}  // namespace

Line& Line::number(std::uint64_t value) {
    end_ = std::to_chars(end_, end_ + 20, value).ptr;
    return *this;
}

Line& Line::microseconds(std::int32_t ticks) {
    return number(static_cast<std::uint64_t>(ticks / 10)) << '.' << static_cast<char>('0' + ticks % 10);
}

Line& Line::time(const mil1553::Message& message) {
    end_ = write_time(end_, time_of_year(message.time, message.year_days));
    return *this;
}

Line& Line::command(mil1553::Command command) {
    const auto two_digits = [&](unsigned value) {
        *this << static_cast<char>('0' + value / 10) << static_cast<char>('0' + value % 10);
    };
    two_digits(command.rt());
    *this << (command.transmit() ? "-T-" : "-R-");
    two_digits(command.subaddress());
    *this << '-';
    two_digits(command.mode() ? command.mode_code() : command.word_count());
    return *this;
}

Line& Line::start_columns() {
    columns_ = end_;
    return *this;
}

Line& Line::pad_to(std::size_t column) {
    do {
        *this << ' ';
    } while (end_ < columns_ + column);
    return *this;
}

Line& Line::trim() {
    while (end_ > columns_ && end_[-1] == ' ') --end_;
    return *this;
}

Line& Line::words(const mil1553::Whole& message, std::string_view separator) {
    std::array<char, 4> padded{};
    separator.copy(padded.data(), padded.size());
    char* out = end_;  // A member would be loaded again after each character.
    for (const mil1553::Message& piece : message.pieces()) {
        for (const std::uint16_t word : std::span(piece.words).first(piece.size)) {
            out = write_hex(out, word);
            std::memcpy(out, padded.data(), padded.size());
            out += separator.size();
        }
    }
    if (message.size() > 0) end_ = out - separator.size();
    return *this;
}

Line& Line::roles(const mil1553::Whole& message) {
    for (const mil1553::Message& piece : message.pieces()) {
        *this << std::string_view(reinterpret_cast<const char*>(piece.roles.data()), piece.size);
    }
    return *this;
}

Line& Line::commands(const mil1553::Message& message, std::string_view separator) {
    if (const auto first = message.command(0)) command(*first);
    if (const auto second = message.command(1)) (*this << separator).command(*second);
    return *this;
}

Line& Line::responses(const mil1553::Message& message, std::string_view separator) {
    Between between(separator);
    for (const std::int32_t ticks : message.response) {
        if (ticks == mil1553::Message::unknown_response) break;
        (*this << between()).microseconds(ticks);
    }
    return *this;
}

Line& Line::errors(const mil1553::Message& message, std::string_view separator) {
    Between between(separator);
    for (unsigned left = message.errors; left != 0; left &= left - 1) {
        *this << between() << mil1553::error::names[static_cast<std::size_t>(std::countr_zero(left))];
    }
    return *this;
}

Line& Line::status_flags(const mil1553::Whole& message, std::string_view separator) {
    unsigned set = 0;
    for (const mil1553::Message& piece : message.pieces()) {
        for (std::uint64_t left = piece.places_of(mil1553::Role::Status); left != 0; left &= left - 1)
            set |= piece.words[static_cast<std::size_t>(std::countr_zero(left))];
    }
    Between between(separator);
    for (const auto& [mask, name] : mil1553::status::flags) {
        if ((set & mask) != 0) *this << between() << name;
    }
    return *this;
}

void LineWriter::push(std::span<const mil1553::Message> messages) {
    constexpr std::size_t longest_piece = 1024;
    out_->write(bytes_of(std::exchange(heading_, {})));
    if (text_.size() < messages.size() * longest_piece) text_.resize(messages.size() * longest_piece);
    std::size_t size = 0;
    mil1553::for_each_whole(messages, [&](const mil1553::Whole& message) {
        Line line(text_.data() + size);
        write(message, line);
        size += line.size();
    });
    out_->write(bytes_of({text_.data(), size}));
}

}  // namespace rebus::listing
