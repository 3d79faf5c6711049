#include "bus/listing/json_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "bus/mil1553/silence.h"
#include "bus/mil1553/transfer.h"

namespace rebus::listing {
namespace {

using Json = nlohmann::json;
using mil1553::Message;
using mil1553::Role;

constexpr std::size_t most_words = 32'767;  // What a Chapter 10 message can hold.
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

std::int32_t ticks_in(std::string_view field, const Json& value, double most) {
    const double micros = value.is_number() ? value.get<double>() : -1;
    if (micros < 0 || micros > most) refuse(field, value, fmt::format("microseconds, from 0 to {}", most));
    return static_cast<std::int32_t>(std::lround(micros * 10));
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
        // A user's own fields, such as a note, are left alone; a slip of the finger is not.
        for (const auto& [key, value] : row_.items()) {
            if (std::ranges::find(field_names, key) != field_names.end()) continue;
            const std::string_view meant = nearest(key, field_names);
            if (key.size() < 80 &&
                edit_distance(lower_case(key), meant) <= (meant.size() + 1) / 3 - (meant.size() < 4 ? 1 : 0)) {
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

    [[nodiscard]] bool is_second(const char* field, std::string_view first, std::string_view second) const {
        const Json* value = find(field);
        return value != nullptr && one_of(field, *value, std::array{first, second}) == 1;
    }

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
    if (const Json* bus = fields.find("bus")) {
        const double number = bus->is_number() ? bus->get<double>() : -1;
        if (number < 0 || number > 65535 || number != std::floor(number))
            refuse("bus", *bus, "a whole number up to 65535");
        head.bus = static_cast<mil1553::BusNumber>(number);
    }
    head.side = fields.is_second("side", "A", "B") ? mil1553::Side::B : mil1553::Side::A;
    head.estimated = fields.is_second("time_source", "tag", "estimated");
    head.dating = fields.is_second("kind", "bus", "dating");
    head.muted = fields.differs("muted", false);
    if (const Json* room = fields.find("room_us"))
        head.room = static_cast<std::uint16_t>(ticks_in("room_us", *room, 6000));
    for (const Json& error : fields.list("errors")) {
        head.errors |= static_cast<mil1553::Errors>(1U << one_of("errors", error, mil1553::error::names));
    }
    return head;
}

std::vector<mil1553::Word> read_words(const Fields& fields) {
    const Json& list = fields.required("words");
    if (!list.is_array() || list.size() > most_words)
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

void read_roles(const Fields& fields, mil1553::Revision revision, std::span<mil1553::Word> words) {
    const Json* roles = fields.find("roles");
    if (roles == nullptr && !words.empty()) {
        std::optional<mil1553::Command> second;
        if (words.size() > 1 && fields.find("type") != nullptr && !fields.differs("type", "rt-rt"))
            second = {words[1].value, revision};
        const auto transfer = mil1553::Transfer::of({words[0].value, revision}, second);
        for (std::size_t n = 0; n < words.size(); ++n) words[n].role = transfer.role_at(n);
    }
    if (roles == nullptr) return;
    const std::string letters = roles->is_string() ? lower_case(roles->get_ref<const std::string&>()) : "?";
    if (letters.size() != words.size() || letters.find_first_not_of("csde") != std::string::npos) {
        refuse("roles", *roles,
               fmt::format("one of the letters C, S, D and E for each of the {}", counted(words.size(), "word")));
    }
    if (std::ranges::count(letters, 's') > std::ptrdiff_t{Message::most_statuses})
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
        head.response[n] = ticks_in("response_us", list[n], 20'000);
    }
}

bool contradicts_its_words(const Fields& fields, const Message& head) {
    const auto command = head.command();
    const auto silent = mil1553::silent_rt(head);
    return fields.differs("type", name(head.type())) || (silent && fields.differs("silent_rt", *silent)) ||
           (command && (fields.differs("rt", command->rt()) || fields.differs("subaddress", command->subaddress())));
}

}  // namespace

JsonReader::JsonReader(std::string name, mil1553::Buses revision_a, mil1553::MessageSink& next)
    : name_(std::move(name)), revision_a_(std::move(revision_a)), next_(&next) {}

void JsonReader::push(Bytes bytes) {
    cleaner_.push(text_of(bytes), text_);
    take_lines();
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
    for (std::size_t end = 0; (end = text_.find('\n', start)) != std::string::npos; start = end + 1) {
        take_line(std::string_view(text_).substr(start, end - start));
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
        read_responses(fields, static_cast<std::size_t>(std::ranges::count(words, Role::Status, &mil1553::Word::role)),
                       head);
        mil1553::append_pieces(head, words, pieces_);
        if (contradicts_its_words(fields, pieces_[0]) && counts_.contradictions++ == 0)
            counts_.first_contradiction = counts_.lines;
    } catch (const Failure& problem) {
        throw Failure(fmt::format("{}:{}: {}", name_, counts_.lines, problem.what()));
    }
    next_->push(pieces_);
}

bool looks_like_json(Bytes start) {
    const std::string text = clean_text(text_of(start.first(std::min<std::size_t>(start.size(), 4096))));
    // A heading or a comment may come first. It is then refused by its line, rather than searched for a sync.
    const std::size_t brace = text.find('{');
    const std::string_view opening = std::string_view(text).substr(0, std::max<std::size_t>(brace, 16));
    const auto is_text = [](char c) { return (c >= ' ' && c <= '~') || c == '\n' || c == '\t'; };
    return brace != std::string::npos && std::ranges::all_of(opening, is_text);
}

}  // namespace rebus::listing
