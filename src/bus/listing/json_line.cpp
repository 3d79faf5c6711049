#include "bus/listing/json_line.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include <fmt/format.h>
#include <simdjson.h>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/text.h"
#include "bus/mil1553/silent_terminal.h"
#include "bus/mil1553/transfer.h"

namespace rebus::listing {
namespace {

using Element = simdjson::dom::element;
using mil1553::Message;
using mil1553::Role;

static_assert(JsonLine::padding >= simdjson::SIMDJSON_PADDING);

constexpr std::size_t max_words = 32'767;  // What a Chapter 10 message can hold.
constexpr double max_room_us = 6000;       // As ticks, it fits the 16 bits of Message::room.
constexpr double max_response_us = 20'000;

// In the order in which we write them.
constexpr auto field_names = std::to_array<std::string_view>({"time",
                                                              "time_source",
                                                              "kind",
                                                              "bus",
                                                              "side",
                                                              "type",
                                                              "rt",
                                                              "subaddress",
                                                              "words",
                                                              "roles",
                                                              "response_us",
                                                              "errors",
                                                              "segment",
                                                              "muted",
                                                              "room_us",
                                                              "silent_rt",
                                                              "repaired",
                                                              "injected",
                                                              "bad_parity_word",
                                                              "bad_sync_word"});
// A user's own field may be named much like a later one of ours, and such a listing must still open.
constexpr auto spell_checked_names = std::span(field_names).first(15);

// One of our fields, which is looked up as the program is compiled.
struct FieldName {
    consteval FieldName(const char* text)  // NOLINT(google-explicit-constructor): a literal stands for it.
        : name(text), index(static_cast<std::size_t>(std::ranges::find(field_names, name) - field_names.begin())) {}

    std::string_view name;
    std::size_t index;
};

[[noreturn]] void refuse(std::string_view field, Element value, std::string_view expected) {
    const std::string found = value.is_array()    ? "an array"
                              : value.is_object() ? "an object"
                                                  : printable(simdjson::minify(value));
    throw Failure(fmt::format("\"{}\" has {}; give {}", field, found, expected));
}

// Empty for anything but a string.
[[gnu::always_inline]] inline std::string_view text_in(Element value) {
    std::string_view text;
    return value.get(text) == simdjson::SUCCESS ? text : std::string_view{};
}

// Negative for anything but a number.
double number_in(Element value) {
    double number = 0;
    return value.get(number) == simdjson::SUCCESS ? number : -1;
}

std::size_t one_of(std::string_view field, Element value, std::span<const std::string_view> choices) {
    auto found = std::ranges::find(choices, text_in(value));
    if (found == choices.end()) found = std::ranges::find(choices, lower_case(trimmed(text_in(value))), lower_case);
    if (found == choices.end()) refuse(field, value, fmt::format("one of {}", fmt::join(choices, ", ")));
    return static_cast<std::size_t>(found - choices.begin());
}

std::int32_t ticks_in(std::string_view field, Element value, double max_microseconds) {
    const double micros = number_in(value);
    if (micros < 0 || micros > max_microseconds)
        refuse(field, value, fmt::format("microseconds, from 0 to {}", max_microseconds));
    return static_cast<std::int32_t>(std::lround(micros * 10));
}

// About one letter in three may be wrong, and none in the shortest names.
bool is_misspelling(std::string_view key, std::string_view field) {
    constexpr std::size_t longest_compared = 80;
    const std::size_t max_edits = field.size() < 4 ? 0 : (field.size() + 1) / 3;
    return key.size() < longest_compared && edit_distance(lower_case(key), field) <= max_edits;
}

// simdjson does not say where a line is wrong, and refuses a whole number of over 64 bits even in a user's own field.
std::string rewritten_or_refused(std::string_view line) {
    const auto keeps_shallow = [](int depth, nlohmann::json::parse_event_t, nlohmann::json&) { return depth < 100; };
    try {
        return nlohmann::json::parse(line, keeps_shallow).dump();
    } catch (const nlohmann::json::parse_error& error) {
        throw Failure(
            fmt::format("this is not valid JSON at column {}; each line must be one whole {{...}} object", error.byte));
    } catch (const nlohmann::json::exception&) {
        throw Failure("a number on this line is too large; correct it");
    }
}

// The fields of one line. They last until the thread reads another. Each reader throws Failure with what is wrong.
class Fields {
public:
    explicit Fields(std::string_view line) {
        thread_local simdjson::dom::parser parser;
        constexpr bool needs_padding = false;
        simdjson::simdjson_result<Element> parsed = parser.parse(line.data(), line.size(), needs_padding);
        if (parsed.error() != simdjson::SUCCESS) {
            const std::string rewritten = rewritten_or_refused(line);
            parsed = parser.parse(rewritten);
        }
        simdjson::dom::object row;
        if (parsed.get(row) != simdjson::SUCCESS)
            throw Failure("this is not a JSON object; each line must be one message, as {...}");
        std::size_t index = 0;
        for (const auto [key, value] : row) {
            if (index >= field_names.size() || field_names[index] != key)
                index = static_cast<std::size_t>(std::ranges::find(field_names, key) - field_names.begin());
            if (index < field_names.size()) {
                values_[index++] = value.is_null() ? std::nullopt : std::optional(value);
            } else if (const std::string_view meant = nearest(key, spell_checked_names); is_misspelling(key, meant)) {
                // A user's own fields, such as a note, are left alone; a misspelt one of ours is refused.
                throw Failure(fmt::format(R"(unknown field "{}"; did you mean "{}"?)", printable(key), meant));
            }
        }
    }

    [[nodiscard]] const std::optional<Element>& find(FieldName field) const { return values_[field.index]; }

    [[nodiscard]] Element required(FieldName field) const {
        if (const auto& value = find(field)) return *value;
        throw Failure(fmt::format(R"("{}" is missing; a message needs at least "time" and "words")", field.name));
    }

    // Calls visit(item) for each item of a list, which may be missing.
    template <class Visit>
    void for_each(FieldName field, Visit visit) const {
        const auto& value = find(field);
        if (!value) return;
        simdjson::dom::array list;
        if (value->get(list) != simdjson::SUCCESS) refuse(field.name, *value, "a list in [ ]");
        for (const Element item : list) visit(item);
    }

    // For a field with two choices, of which the first is the default.
    [[nodiscard]] bool chooses_second(FieldName field, std::string_view first, std::string_view second) const {
        return find(field) && one_of(field.name, *find(field), std::array{first, second}) == 1;
    }

    template <class Integer>
    void read(FieldName field, Integer& into) const {
        constexpr unsigned most = std::numeric_limits<Integer>::max();
        const auto& value = find(field);
        if (!value) return;
        const double number = number_in(*value);
        if (number < 0 || number > most || number != static_cast<Integer>(number))
            refuse(field.name, *value, fmt::format("a whole number up to {}", most));
        into = static_cast<Integer>(number);
    }

    // These are false for a field that is missing.
    [[nodiscard]] bool is_set(FieldName field) const {
        bool flag = true;
        return find(field) && (find(field)->get(flag) != simdjson::SUCCESS || flag);
    }
    [[nodiscard]] bool differs(FieldName field, unsigned expected) const {
        return find(field) && number_in(*find(field)) != expected;
    }
    [[nodiscard]] bool differs(FieldName field, std::string_view expected) const {
        return find(field) && text_in(*find(field)) != expected;
    }

private:
    std::array<std::optional<Element>, field_names.size()> values_;
};

void read_head(const Fields& fields, Message& head) {
    const Element time = fields.required("time");
    const auto ticks = parse_time(trimmed(text_in(time)));
    if (!ticks) refuse("time", time, R"(day, hour, minute and second, as in "097:09:03:06.1234560")");
    head.time = *ticks;
    fields.read("bus", head.bus);
    fields.read("repaired", head.repaired);
    fields.read("bad_parity_word", head.bad_parity_word);
    fields.read("bad_sync_word", head.bad_sync_word);
    head.side = fields.chooses_second("side", "A", "B") ? mil1553::Side::B : mil1553::Side::A;
    head.estimated = fields.chooses_second("time_source", "tag", "estimated");
    head.dating = fields.chooses_second("kind", "bus", "dating");
    head.muted = fields.is_set("muted");
    head.injected = fields.is_set("injected");
    if (const auto& room = fields.find("room_us"))
        head.room = static_cast<std::uint16_t>(ticks_in("room_us", *room, max_room_us));
    fields.for_each("errors", [&](Element error) {
        head.errors |= static_cast<mil1553::Errors>(1U << one_of("errors", error, mil1553::error::names));
    });
}

// Nearly every word is four digits, and a loop over them would be mispredicted.
std::optional<std::uint64_t> word_in(std::string_view text) {
    static constexpr std::uint32_t no_digit = 0x10000;
    static constexpr auto digits = [] {
        std::array<std::uint32_t, 256> values{};
        values.fill(no_digit);
        for (std::uint32_t n = 0; n < 16; ++n) values[static_cast<unsigned char>("0123456789ABCDEF"[n])] = n;
        return values;
    }();
    if (text.size() == 4) {
        const auto digit = [&](std::size_t n) { return digits[static_cast<unsigned char>(text[n])]; };
        const std::uint32_t value = digit(0) << 12 | digit(1) << 8 | digit(2) << 4 | digit(3);
        if (value < no_digit) return value;
    }
    return parse_unsigned(trimmed(text), 16);
}

void read_words(const Fields& fields, std::vector<mil1553::Word>& words) {
    const Element value = fields.required("words");
    simdjson::dom::array list;
    if (value.get(list) != simdjson::SUCCESS || list.size() > max_words)
        refuse("words", value, R"(a list of at most 32,767 words, as in ["2822","1234"])");
    words.resize(list.size());
    auto next = words.begin();
    for (const Element word : list) {
        const auto number = word_in(text_in(word));
        if (!number || *number > 0xFFFF)
            refuse("words", word, R"(each word as four hex digits in quotes, as in "2822")");
        (next++)->value = static_cast<std::uint16_t>(*number);
    }
}

// For a line that gives no roles: they follow from its command word or words.
void infer_roles(const Fields& fields, mil1553::Revision revision, std::span<mil1553::Word> words) {
    if (words.empty()) return;
    const bool is_rt_rt = fields.find("type") && !fields.differs("type", "rt-rt");
    std::optional<mil1553::Command> second;
    if (is_rt_rt && words.size() > 1) second = {words[1].value, revision};
    const auto transfer = mil1553::Transfer::of({words[0].value, revision}, second);
    for (std::size_t n = 0; n < words.size(); ++n) words[n].role = transfer.role_at(n);
}

void read_roles(const Fields& fields, mil1553::Revision revision, std::span<mil1553::Word> words) {
    constexpr char lower_case_bit = 0x20;
    const auto& roles = fields.find("roles");
    if (!roles) return infer_roles(fields, revision, words);
    const std::string_view letters = text_in(*roles);
    bool are_known = roles->is_string() && letters.size() == words.size();
    std::size_t statuses = 0;
    for (std::size_t n = 0; are_known && n < words.size(); ++n) {
        const auto role = static_cast<Role>(letters[n] & ~lower_case_bit);
        are_known = role == Role::Data || role == Role::Command || role == Role::Status || role == Role::Faulty;
        if (role == Role::Status) ++statuses;
        words[n].role = role;
    }
    if (!are_known)
        refuse("roles", *roles,
               fmt::format("one of the letters C, S, D and E for each of the {}", counted(words.size(), "word")));
    if (statuses > Message::max_statuses) refuse("roles", *roles, "at most two status words");
}

void read_responses(const Fields& fields, std::size_t statuses, Message& head) {
    std::size_t count = 0;
    fields.for_each("response_us", [&](Element time) {
        if (count < statuses) head.response[count] = ticks_in("response_us", time, max_response_us);
        ++count;
    });
    if (count > statuses) {
        throw Failure(fmt::format(R"("response_us" has {}, but the message has {}; give one for each)",
                                  counted(count, "time"), counted(statuses, "status word")));
    }
}

bool contradicts_its_command(const Fields& fields, const Message& head) {
    if (fields.differs("type", name(head.type()))) return true;
    const auto silent = mil1553::silent_rt(head);
    if (silent && fields.differs("silent_rt", *silent)) return true;
    const auto command = head.command();
    return command && (fields.differs("rt", command->rt()) || fields.differs("subaddress", command->subaddress()));
}

}  // namespace

void JsonLine::read(std::string_view line, const mil1553::Buses& revision_a) {
    const Fields fields(line);
    Message head;
    read_head(fields, head);
    if (revision_a.contains(head.bus)) head.revision = mil1553::Revision::A;
    read_words(fields, words_);
    read_roles(fields, head.revision, words_);
    read_responses(fields, static_cast<std::size_t>(std::ranges::count(words_, Role::Status, &mil1553::Word::role)),
                   head);
    if (std::max(head.bad_parity_word, head.bad_sync_word) > words_.size())
        throw Failure(R"("bad_parity_word" or "bad_sync_word" is past the last word; correct it, or leave it out)");
    pieces.clear();
    mil1553::append_pieces(head, words_, pieces);
    states_errors = fields.find("errors").has_value();
    contradicts_command = contradicts_its_command(fields, pieces[0]);
}

}  // namespace rebus::listing
