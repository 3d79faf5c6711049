#include "bus/listing/json_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "bus/mil1553/silent_terminal.h"
#include "bus/mil1553/transfer.h"

namespace rebus::listing {
namespace {

using Json = nlohmann::json;
using mil1553::Message;
using mil1553::Role;

constexpr std::size_t max_words = 32'767;  // What a Chapter 10 message can hold.
constexpr double max_room_us = 6000;       // As ticks, it fits the 16 bits of Message::room.
constexpr double max_response_us = 20'000;
constexpr std::array<std::string_view, 15> field_names{"time",        "time_source", "kind",       "bus",   "side",
                                                       "type",        "rt",          "subaddress", "words", "roles",
                                                       "response_us", "errors",      "segment",    "muted", "room_us"};

[[noreturn]] void refuse(std::string_view field, const Json& value, std::string_view expected) {
    const std::string found = value.is_structured() ? std::string("an ") + value.type_name() : printable(value.dump());
    throw Failure(fmt::format("\"{}\" has {}; give {}", field, found, expected));
}

std::size_t one_of(std::string_view field, const Json& value, std::span<const std::string_view> choices) {
    const std::string text = value.is_string() ? lower_case(trimmed(value.get_ref<const std::string&>())) : "";
    const auto found = std::ranges::find(choices, text, lower_case);
    if (found == choices.end()) refuse(field, value, fmt::format("one of {}", fmt::join(choices, ", ")));
    return static_cast<std::size_t>(found - choices.begin());
}

std::int32_t ticks_in(std::string_view field, const Json& value, double max_microseconds) {
    const double micros = value.is_number() ? value.get<double>() : -1;
    if (micros < 0 || micros > max_microseconds)
        refuse(field, value, fmt::format("microseconds, from 0 to {}", max_microseconds));
    return static_cast<std::int32_t>(std::lround(micros * 10));
}

template <class Integer>
Integer whole_number_in(std::string_view field, const Json& value) {
    constexpr unsigned most = std::numeric_limits<Integer>::max();
    const double number = value.is_number() ? value.get<double>() : -1;
    if (number < 0 || number > most || number != std::floor(number))
        refuse(field, value, fmt::format("a whole number up to {}", most));
    return static_cast<Integer>(number);
}

// About one letter in three may be wrong, and none in the shortest names.
bool is_misspelling(std::string_view key, std::string_view field) {
    constexpr std::size_t longest_compared = 80;
    const std::size_t max_edits = field.size() < 4 ? 0 : (field.size() + 1) / 3;
    return key.size() < longest_compared && edit_distance(lower_case(key), field) <= max_edits;
}

// The fields of one line. Each reader throws Failure with what is wrong.
class Fields {
public:
    explicit Fields(std::string_view line) {
        try {
            row_ = Json::parse(line);
        } catch (const Json::parse_error& error) {
            throw Failure(fmt::format("this is not valid JSON at column {}; each line must be one whole {{...}} object",
                                      error.byte));
        } catch (const Json::exception&) {
            throw Failure("a number on this line is too large; correct it");
        }
        if (!row_.is_object()) throw Failure("this is not a JSON object; each line must be one message, as {...}");
        // A user's own fields, such as a note, are left alone; a misspelt one of ours is refused.
        for (const auto& [key, value] : row_.items()) {
            if (std::ranges::find(field_names, key) != field_names.end()) continue;
            const std::string_view meant = nearest(key, field_names);
            if (is_misspelling(key, meant)) {
                throw Failure(fmt::format(R"(unknown field "{}"; did you mean "{}"?)", printable(key), meant));
            }
        }
    }

    [[nodiscard]] const Json* find(const char* field) const {
        const auto found = row_.find(field);
        return found == row_.end() || found->is_null() ? nullptr : &*found;
    }

    [[nodiscard]] const Json& required(const char* field) const {
        const Json* value = find(field);
        if (value == nullptr)
            throw Failure(fmt::format(R"("{}" is missing; a message needs at least "time" and "words")", field));
        return *value;
    }

    [[nodiscard]] const Json& list(const char* field) const {
        static const Json empty = Json::array();
        const Json* value = find(field);
        if (value != nullptr && !value->is_array()) refuse(field, *value, "a list in [ ]");
        return value != nullptr ? *value : empty;
    }

    // For a field with two choices, of which the first is the default.
    [[nodiscard]] bool chooses_second(const char* field, std::string_view first, std::string_view second) const {
        const Json* value = find(field);
        return value != nullptr && one_of(field, *value, std::array{first, second}) == 1;
    }

    // False for a field that is missing.
    [[nodiscard]] bool differs(const char* field, const Json& expected) const {
        return find(field) != nullptr && *find(field) != expected;
    }

private:
    Json row_;
};

Message read_head(const Fields& fields) {
    Message head;
    const Json& time = fields.required("time");
    const auto ticks = time.is_string() ? parse_time(trimmed(time.get_ref<const std::string&>())) : std::nullopt;
    if (!ticks) refuse("time", time, R"(day, hour, minute and second, as in "097:09:03:06.1234560")");
    head.time = *ticks;
    if (const Json* bus = fields.find("bus")) head.bus = whole_number_in<mil1553::BusNumber>("bus", *bus);
    if (const Json* repaired = fields.find("repaired"))
        head.repaired = whole_number_in<std::uint8_t>("repaired", *repaired);
    head.side = fields.chooses_second("side", "A", "B") ? mil1553::Side::B : mil1553::Side::A;
    head.estimated = fields.chooses_second("time_source", "tag", "estimated");
    head.dating = fields.chooses_second("kind", "bus", "dating");
    head.muted = fields.differs("muted", false);
    head.injected = fields.differs("injected", false);
    if (const Json* word = fields.find("bad_parity_word"))
        head.bad_parity_word = whole_number_in<std::uint8_t>("bad_parity_word", *word);
    if (const Json* word = fields.find("bad_sync_word"))
        head.bad_sync_word = whole_number_in<std::uint8_t>("bad_sync_word", *word);
    if (const Json* room = fields.find("room_us"))
        head.room = static_cast<std::uint16_t>(ticks_in("room_us", *room, max_room_us));
    for (const Json& error : fields.list("errors")) {
        head.errors |= static_cast<mil1553::Errors>(1U << one_of("errors", error, mil1553::error::names));
    }
    return head;
}

std::vector<mil1553::Word> read_words(const Fields& fields) {
    const Json& list = fields.required("words");
    if (!list.is_array() || list.size() > max_words)
        refuse("words", list, R"(a list of at most 32,767 words, as in ["2822","1234"])");
    std::vector<mil1553::Word> words;
    for (const Json& word : list) {
        const auto value =
            word.is_string() ? parse_unsigned(trimmed(word.get_ref<const std::string&>()), 16) : std::nullopt;
        if (!value || *value > 0xFFFF) refuse("words", word, R"(each word as four hex digits in quotes, as in "2822")");
        words.push_back({Role::Data, static_cast<std::uint16_t>(*value)});
    }
    return words;
}

// For a line that gives no roles: they follow from its command word or words.
void infer_roles(const Fields& fields, mil1553::Revision revision, std::span<mil1553::Word> words) {
    if (words.empty()) return;
    const bool is_rt_rt = fields.find("type") != nullptr && !fields.differs("type", "rt-rt");
    std::optional<mil1553::Command> second;
    if (is_rt_rt && words.size() > 1) second = {words[1].value, revision};
    const auto transfer = mil1553::Transfer::of({words[0].value, revision}, second);
    for (std::size_t n = 0; n < words.size(); ++n) words[n].role = transfer.role_at(n);
}

void read_roles(const Fields& fields, mil1553::Revision revision, std::span<mil1553::Word> words) {
    const Json* roles = fields.find("roles");
    if (roles == nullptr) {
        infer_roles(fields, revision, words);
        return;
    }
    const std::string letters = roles->is_string() ? lower_case(roles->get_ref<const std::string&>()) : "?";
    if (letters.size() != words.size() || letters.find_first_not_of("csde") != std::string::npos) {
        refuse("roles", *roles,
               fmt::format("one of the letters C, S, D and E for each of the {}", counted(words.size(), "word")));
    }
    if (std::ranges::count(letters, 's') > std::ptrdiff_t{Message::max_statuses})
        refuse("roles", *roles, "at most two status words");
    for (std::size_t n = 0; n < words.size(); ++n) words[n].role = static_cast<Role>(letters[n] - 'a' + 'A');
}

void read_responses(const Fields& fields, std::size_t statuses, Message& head) {
    const Json& list = fields.list("response_us");
    if (list.size() > statuses) {
        throw Failure(fmt::format(R"("response_us" has {}, but the message has {}; give one for each)",
                                  counted(list.size(), "time"), counted(statuses, "status word")));
    }
    for (std::size_t n = 0; n < list.size(); ++n) {
        head.response[n] = ticks_in("response_us", list[n], max_response_us);
    }
}

bool contradicts_its_words(const Fields& fields, const Message& head) {
    if (fields.differs("type", name(head.type()))) return true;
    const auto silent = mil1553::silent_rt(head);
    if (silent && fields.differs("silent_rt", *silent)) return true;
    const auto command = head.command();
    return command && (fields.differs("rt", command->rt()) || fields.differs("subaddress", command->subaddress()));
}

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
    cleaner_.push(text_of(bytes), text_);
    take_lines();
    // This refuses an endless line before it fills the memory.
    if (text_.size() > longest_line) take_line(text_);
}

void JsonReader::finish() {
    cleaner_.finish(text_);
    if (!text_.empty() && text_.back() != '\n') text_ += '\n';
    take_lines();
    next_->finish();
}

void JsonReader::take_lines() {
    std::size_t start = 0;
    for (std::size_t end = text_.find('\n'); end != std::string::npos; end = text_.find('\n', start)) {
        take_line(std::string_view(text_).substr(start, end - start));
        start = end + 1;
    }
    text_.erase(0, start);
}

void JsonReader::take_line(std::string_view line) {
    ++counts_.lines;
    pieces_.clear();
    try {
        if (line.size() > longest_line)
            throw Failure("the line is over 1 MiB long; put each message on a line of its own");
        if (trimmed(line).empty()) return;
        const Fields fields(line);
        Message head = read_head(fields);
        if (revision_a_.contains(head.bus)) head.revision = mil1553::Revision::A;
        std::vector<mil1553::Word> words = read_words(fields);
        read_roles(fields, head.revision, words);
        const auto statuses = std::ranges::count(words, Role::Status, &mil1553::Word::role);
        read_responses(fields, static_cast<std::size_t>(statuses), head);
        mil1553::append_pieces(head, words, pieces_);
        if (std::max(head.bad_parity_word, head.bad_sync_word) > words.size())
            throw Failure(R"("bad_parity_word" or "bad_sync_word" is past the last word; correct it, or leave it out)");
        hold_errors_to_words(fields.find("errors") != nullptr);
        if (contradicts_its_words(fields, pieces_[0])) {
            if (counts_.contradictions == 0) counts_.first_contradiction = counts_.lines;
            ++counts_.contradictions;
        }
    } catch (const Failure& problem) {
        throw Failure(fmt::format("{}:{}: {}", name_, counts_.lines, problem.what()));
    }
    next_->push(pieces_);
}

void JsonReader::hold_errors_to_words(bool were_stated) {
    constexpr std::size_t most_lines_named = 10;
    const Message& head = pieces_[0];
    // Their words are not all there, and the line says so.
    if (head.muted || head.has(mil1553::error::in_transit)) return;
    mil1553::Errors shown = mil1553::check_protocol(head).errors;
    if (head.bad_parity_word > 0) shown |= mil1553::error::invalid_word;
    if (head.bad_sync_word > 0) shown |= mil1553::error::sync;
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
