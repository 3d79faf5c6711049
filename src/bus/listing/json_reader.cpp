#include "bus/listing/json_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.h"
#include "bus/listing/json_line.h"
#include "bus/mil1553/shown_errors.h"

namespace rebus::listing {
namespace {

using mil1553::Message;

// A monitor sees more than the words show, such as a bad sync or a gap, so only some errors can be contradicted.
bool are_contradicted(mil1553::Errors stated, mil1553::Errors shown) {
    namespace error = mil1553::error;
    if (stated == 0) return shown != 0;
    if ((shown & (error::word_count | error::format | error::invalid_word)) != 0) return false;
    return (stated & ~shown & (error::no_response | error::word_count)) != 0;
}

}  // namespace

JsonReader::JsonReader(std::string name, mil1553::Buses revision_a, mil1553::MessageSink& next)
    : name_(std::move(name)), revision_a_(std::move(revision_a)), next_(&next) {}

void JsonReader::push(Bytes bytes) {
    if (cleaner_) {
        cleaner_->push(text_of(bytes), text_);
    } else {
        text_ += text_of(bytes);
    }
    take_lines();
    // This refuses an endless line before it fills the memory.
    if (text_.size() > longest_line) take_line(text_);
}

void JsonReader::finish() {
    if (cleaner_) cleaner_->finish(text_);
    if (!text_.empty() && text_.back() != '\n') text_ += '\n';
    take_lines();
    next_->finish();
}

void JsonReader::take_lines() {
    text_.reserve(text_.size() + JsonLine::padding);
    std::size_t start = 0;
    for (std::size_t end = text_.find('\n'); end != std::string::npos; end = text_.find('\n', start)) {
        take_line(std::string_view(text_).substr(start, end - start));
        start = end + 1;
    }
    text_.erase(0, start);
}

void JsonReader::take_line(std::string_view line) {
    thread_local JsonLine read;
    ++counts_.lines;
    try {
        if (line.size() > longest_line)
            throw Failure("the line is over 1 MiB long; put each message on a line of its own");
        if (!line.starts_with('{') && trimmed(line).empty()) return;
        read.read(line, revision_a_);
    } catch (const Failure& problem) {
        throw Failure(fmt::format("{}:{}: {}", name_, counts_.lines, problem.what()));
    }
    pieces_.swap(read.pieces);
    hold_errors_to_words(read.states_errors);
    if (read.contradicts_command && counts_.contradictions++ == 0) counts_.first_contradiction = counts_.lines;
    next_->push(pieces_);
}

void JsonReader::hold_errors_to_words(bool were_stated) {
    constexpr std::size_t most_lines_named = 10;
    const Message& head = pieces_[0];
    // Their words are not all there, and the line says so.
    if (head.muted || head.has(mil1553::error::in_transit)) return;
    const mil1553::Errors shown = mil1553::errors_shown_by_words(head);
    if (!were_stated) {
        for (Message& piece : pieces_) piece.errors = shown;
    } else if (are_contradicted(head.errors, shown) && ++counts_.wrong_errors <= most_lines_named) {
        counts_.first_wrong_errors.push_back(counts_.lines);
    }
}

bool looks_like_json(Bytes start) {
    constexpr std::size_t bytes_examined = 4096;
    constexpr std::size_t min_characters_checked = 16;
    const std::string text = clean_text(text_of(start).substr(0, bytes_examined));
    // A heading or a comment may come first. It is then refused by its line, rather than searched for a sync.
    const std::size_t brace = text.find('{');
    const std::string_view opening = std::string_view(text).substr(0, std::max(brace, min_characters_checked));
    const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\t'; };
    return brace != std::string::npos && std::ranges::all_of(opening, is_text);
}

}  // namespace rebus::listing
