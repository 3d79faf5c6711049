#include "bus/listing/writers.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/silent_terminal.h"

namespace rebus::listing {
namespace {

constexpr std::string_view segment_line = "-- the clock steps: a new segment starts --\n";

using mil1553::Role;

// Where the text listing's columns start.
constexpr std::size_t bus_column = 22;
constexpr std::size_t type_column = 27;
constexpr std::size_t command_column = 35;
constexpr std::size_t status_column = 58;
constexpr std::size_t errors_column = 69;
constexpr std::size_t data_column = 82;

// With the space after it. A longer name pushes the rest of its line along.
std::size_t width_of_names(const parameters::Dictionary& dictionary) {
    constexpr std::size_t widest = 24;
    if (!dictionary.names_messages()) return 0;
    std::size_t width = std::string_view("name").size();
    for (const parameters::NamedMessage& message : dictionary.messages()) width = std::max(width, message.name.size());
    return std::min(width, widest) + 2;
}

std::string text_heading(std::size_t name_width) {
    return fmt::format(
        "time (~ estimated)    bus  type    command                {:<{}}status     errors       data (! faulty)\n",
        name_width > 0 ? "name" : "", name_width);
}

void write_words_in(const mil1553::MessageView& message, std::initializer_list<Role> roles, Line& line) {
    bool first = true;
    for (std::size_t n = 0; n < message.size(); ++n) {
        const mil1553::Word word = message[n];
        if (std::ranges::find(roles, word.role) == roles.end()) continue;
        if (!first) line << ' ';
        first = false;
        line.hex(word.value);
        const bool is_spoilt = n + 1 == message.head().bad_parity_word || n + 1 == message.head().bad_sync_word;
        if (word.role == Role::Faulty || is_spoilt) line << '!';
    }
}

}  // namespace

[[gnu::flatten]] std::size_t JsonWriter::write(const mil1553::MessageView& message, char* out) {
    Line line(out);
    const mil1553::Message& head = message.head();
    line << R"({"time":")";
    line.time(head, times()) << R"(","time_source":")" << time_source(head) << R"(","kind":")" << kind(head)
                             << R"(","bus":)";
    line.number(head.bus) << R"(,"side":")" << letter(head.side) << R"(","type":")" << name(head.type());
    if (const auto command = head.command()) {
        line << R"(","rt":)";
        line.number(command->rt()) << R"(,"subaddress":)";
        line.number(command->subaddress());
    } else {
        line << R"(","rt":null,"subaddress":null)";
    }
    const std::string_view word_quote = message.size() > 0 ? "\"" : "";
    line << R"(,"words":[)" << word_quote;
    line.words(message, R"(",")") << word_quote << R"(],"roles":")";
    line.roles(message) << R"(","response_us":[)";
    line.responses(head, ",");
    const std::string_view error_quote = head.errors != 0 ? "\"" : "";
    line << R"(],"errors":[)" << error_quote;
    line.errors(head, R"(",")") << error_quote << R"(],"segment":)";
    line.number(head.segment + std::uint64_t{1});
    if (head.muted) {
        line << R"(,"muted":true,"room_us":)";
        line.microseconds(head.room);
    }
    if (const auto rt = mil1553::silent_rt(head)) {
        line << R"(,"silent_rt":)";
        line.number(*rt);
    }
    if (head.repaired > 0) {
        line << R"(,"repaired":)";
        line.number(head.repaired);
    }
    if (head.injected) line << R"(,"injected":true)";
    if (head.bad_parity_word > 0) (line << R"(,"bad_parity_word":)").number(head.bad_parity_word);
    if (head.bad_sync_word > 0) (line << R"(,"bad_sync_word":)").number(head.bad_sync_word);
    line << "}\n";
    return line.size();
}

CsvWriter::CsvWriter(ByteSink& out)
    : LineWriter(
          "time,time_source,kind,bus,side,type,rt,subaddress,command,status_flags,words,roles,response_us,errors,"
          "segment,muted,silent_rt,repaired,injected\n",
          out) {}

[[gnu::flatten]] std::size_t CsvWriter::write(const mil1553::MessageView& message, char* out) {
    Line line(out);
    const mil1553::Message& head = message.head();
    line.time(head, times());
    // A text of known length is copied without a call.
    if (head.estimated || head.dating) {
        line << ',' << time_source(head) << ',' << kind(head) << ',';
    } else {
        line << ",tag,bus,";
    }
    line.number(head.bus) << ',' << letter(head.side) << ',';
    line.type(head) << ',';
    if (const auto command = head.command()) {
        line.number(command->rt()) << ',';
        line.number(command->subaddress()) << ',';
    } else {
        line << ",,";
    }
    line.commands(head, " ") << ',';
    line.status_flags(message, " ") << ',';
    line.words(message, " ") << ',';
    line.roles(message) << ',';
    line.responses(head, " ") << ',';
    line.errors(head, " ") << ',';
    line.number(head.segment + std::uint64_t{1});
    head.muted ? line << ",true," : line << ",false,";
    if (head.has(mil1553::error::no_response)) {
        if (const auto rt = mil1553::silent_rt(head)) line.number(*rt);
    }
    line << ',';
    if (head.repaired > 0) line.number(head.repaired);
    head.injected ? line << ",true\n" : line << ",\n";
    return line.size();
}

TextWriter::TextWriter(const parameters::Dictionary& dictionary, ByteSink& out)
    : LineWriter(text_heading(width_of_names(dictionary)), out),
      dictionary_(dictionary),
      name_width_(width_of_names(dictionary)) {
    for (const parameters::NamedMessage& message : dictionary.messages()) names_.push_back(printable(message.name));
}

void TextWriter::push_gap(const mil1553::Gap& gap) {
    if (segment_.value_or(gap.start.segment) < gap.start.segment) {
        write_line(segment_line);
        segment_ = gap.start.segment;
    }
    write_line(fmt::format("-- {} to {}: {} --\n", gap.start_text(), gap.end_text(), describe(gap)));
}

[[gnu::flatten]] std::size_t TextWriter::write(const mil1553::MessageView& message, char* out) {
    Line line(out);
    const mil1553::Message& head = message.head();
    if (segment_.value_or(head.segment) != head.segment) line << segment_line;
    segment_ = head.segment;

    line.start_columns().time(head, times()) << (head.estimated ? "~" : "");
    line.pad_to(bus_column).number(head.bus) << letter(head.side);
    line.pad_to(type_column) << (head.dating ? "dating" : name(head.type()));
    line.pad_to(command_column).commands(head, " ").pad_to(status_column);
    if (name_width_ > 0) {
        dictionary_.buses().follow(head);
        if (const auto entry = dictionary_.entry_for(head)) line << names_[*entry];
        line.trim().pad_to(status_column + name_width_);
    }
    write_words_in(message, {Role::Status}, line);
    if (head.muted) line << (message.count(Role::Status) > 0 ? " muted" : "muted");
    line << ' ';
    line.status_flags(message, ",");
    line.trim().pad_to(errors_column + name_width_).errors(head, ",");
    const bool is_repaired = head.repaired > 0 && !head.has(mil1553::error::link);
    if (is_repaired) line << (head.errors != 0 ? ",repaired" : "repaired");
    if (head.injected) line << (head.errors != 0 || is_repaired ? ",injected" : "injected");
    line.pad_to(data_column + name_width_);
    write_words_in(message, {Role::Data, Role::Faulty}, line);
    if (const auto command = head.command(); command && head.type() == mil1553::Type::Mode) {
        line.trim().pad_to(data_column + name_width_) << '(' << mode_name(*command) << ')';
    }
    line.trim() << '\n';
    return line.size();
}

}  // namespace rebus::listing
