#include "bus/expression/message_fields.h"

#include <algorithm>
#include <functional>
#include <vector>

#include <fmt/format.h>

#include "base/time.h"
#include "bus/expression/functions.h"
#include "bus/expression/tokens.h"

namespace rebus::expression {
namespace {

using mil1553::MessageView;
using mil1553::Role;

constexpr unsigned most_data_words = 32;

template <auto Part>
double of_command(const MessageView& message, unsigned which) {
    const auto command = message.head().command(which);
    return command ? static_cast<double>(std::invoke(Part, *command)) : missing;
}

template <Role Wanted>
double word_in_role(const MessageView& message, unsigned which) {
    unsigned seen = 0;
    for (const mil1553::Message& piece : message.pieces()) {
        for (std::size_t n = 0; n < piece.size; ++n) {
            if (piece.roles[n] == Wanted && seen++ == which) return piece.words[n];
        }
    }
    return missing;
}

double bus_of(const MessageView& message, unsigned /*which*/) { return message.head().bus; }

double data_count_of(const MessageView& message, unsigned /*which*/) {
    return static_cast<double>(message.count(Role::Data));
}

double response_of(const MessageView& message, unsigned which) {
    const std::int32_t response = message.head().response[which];
    if (response == mil1553::Message::unknown_response || is_missing(word_in_role<Role::Status>(message, which)))
        return missing;
    return in_microseconds(Ticks(response));
}

double bus_error_of(const MessageView& message, unsigned /*which*/) { return message.head().bus_errors() != 0 ? 1 : 0; }

double link_of(const MessageView& message, unsigned /*which*/) {
    return message.head().has(mil1553::error::link) ? 1 : 0;
}

std::vector<Field> make_fields() {
    using mil1553::Command;
    std::vector<Field> fields{{"bus", bus_of},
                              {"command", of_command<&Command::word>},
                              {"rt", of_command<&Command::rt>},
                              {"sa", of_command<&Command::subaddress>},
                              {"transmit", of_command<&Command::transmit>},
                              {"rt2", of_command<&Command::rt>, 1},
                              {"sa2", of_command<&Command::subaddress>, 1},
                              {"status", word_in_role<Role::Status>},
                              {"count", data_count_of},
                              {"response_us", response_of},
                              {"error", bus_error_of},
                              {"link", link_of}};
    for (unsigned n = 0; n < most_data_words; ++n)
        fields.push_back({fmt::format("d{}", n + 1), word_in_role<Role::Data>, n});
    return fields;
}

}  // namespace

std::span<const Field> message_fields() {
    static const std::vector<Field> fields = make_fields();
    return fields;
}

const Field* field_named(std::string_view name) {
    const auto fields = message_fields();
    const auto found = std::ranges::find(fields, name, &Field::name);
    return found == fields.end() ? nullptr : &*found;
}

std::string name_in_expressions(std::string_view measurement) {
    std::string name;
    for (const char c : measurement) {
        if (!continues_character(c)) name += is_letter(c) || is_digit(c) ? c : '_';
    }
    const bool is_free =
        !name.empty() && is_letter(name[0]) && field_named(name) == nullptr && function_named(name) == nullptr;
    return is_free ? name : "m_" + name;
}

}  // namespace rebus::expression
