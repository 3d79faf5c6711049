#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/mil1553/word.h"
#include "bus/parameters/bus_finder.h"
#include "setup/profile/table_readers.h"

namespace rebus::profile {
namespace {

using parameters::CommandPattern;

constexpr unsigned highest_field = 31;  // Of a terminal or a subaddress.

bool is_transmit(const Value& direction) {
    constexpr std::array<std::string_view, 4> transmit{"t", "tx", "transmit", "1"};
    constexpr std::array<std::string_view, 4> receive{"r", "rx", "receive", "0"};
    const auto is_it = [&](std::string_view word) { return direction.is(word); };
    if (std::ranges::any_of(transmit, is_it)) return true;
    if (!std::ranges::any_of(receive, is_it)) direction.refuse("T if the terminal transmits, or R if it receives");
    return false;
}

// A dictionary may give both the word and its fields.
CommandPattern read_command_word(const Table& table, const Value& word) {
    const mil1553::Command command{static_cast<std::uint16_t>(word.hex(16))};
    const auto check = [&](const Value& field, bool agrees) {
        if (agrees) return;
        field.fail(fmt::format("{} is {}, but command {} is for terminal {}, subaddress {}, {}; remove one of them",
                               field.key(), printable(field.text()), printable(word.text()), command.rt(),
                               command.subaddress(), command.transmit() ? "T" : "R"));
    };
    if (const Value* v = table.find("rt")) check(*v, v->integer(0, highest_field) == command.rt());
    if (const Value* v = table.find("subaddress")) check(*v, v->integer(0, highest_field) == command.subaddress());
    if (const Value* v = table.find("direction")) check(*v, is_transmit(*v) == command.transmit());
    return {command.word};
}

const Value& required_with_rt(const Table& table, std::string_view key) {
    const Value* value = table.find(key);
    if (value == nullptr) {
        const Value* name = table.find("name");
        table.first().fail(fmt::format("{} has no {}; give rt, subaddress and direction, or else command",
                                       name != nullptr ? printable(name->text()) : "this message", key));
    }
    return *value;
}

CommandPattern any_count_of(unsigned rt, bool transmit, unsigned subaddress) {
    return {mil1553::Command::make(rt, transmit, subaddress, 0).word, CommandPattern::any_count};
}

CommandPattern read_command_fields(const Table& table) {
    const unsigned rt = required_with_rt(table, "rt").integer(0, highest_field);
    const unsigned subaddress = required_with_rt(table, "subaddress").integer(0, highest_field);
    return any_count_of(rt, is_transmit(required_with_rt(table, "direction")), subaddress);
}

void read_partner(const Table& table, parameters::Address& address) {
    const Value* rt = table.find("other_rt");
    const Value* subaddress = table.find("other_subaddress");
    if (rt == nullptr) return table.forbid("a message without other_rt", {"other_subaddress"});
    if (rt->is("bc")) {
        address.partner = parameters::Partner::Controller;
        return table.forbid("other_rt = bc", {"other_subaddress"});
    }
    if (!parse_unsigned(trimmed(rt->text()))) rt->refuse("a terminal's address, or bc for the bus controller");
    const bool transmits = !mil1553::Command{address.command.word}.transmit();
    address.partner = parameters::Partner::Terminal;
    address.partner_command = any_count_of(rt->integer(0, highest_field), transmits,
                                           subaddress != nullptr ? subaddress->integer(0, highest_field) : 0);
    constexpr std::uint16_t any_subaddress = 0xFC00;
    if (subaddress == nullptr) address.partner_command.mask = any_subaddress;
}

bool is_meant_as_number(std::string_view text) {
    const auto is_of_number = [](char c) {
        return (c >= '0' && c <= '9') || c == '.' || c == ',' || c == '-' || c == '+';
    };
    return std::ranges::all_of(text, is_of_number) || text.starts_with("0x");
}

}  // namespace

bool has_address(const Table& table) {
    return std::ranges::any_of(std::array{"command", "rt", "subaddress", "direction"},
                               [&](const char* key) { return table.find(key) != nullptr; });
}

parameters::Address read_address(const Table& table) {
    const Value* word = table.find("command");
    parameters::Address address{word != nullptr ? read_command_word(table, *word) : read_command_fields(table)};
    read_partner(table, address);
    return address;
}

parameters::BusChoice read_bus(const Table& table, std::vector<std::string>& bus_names) {
    const Value* bus = table.find("bus");
    if (bus != nullptr && is_meant_as_number(trimmed(bus->text())))
        return {.number = bus->integer<mil1553::BusNumber>(0, 65535)};
    const Value* named = bus != nullptr ? bus : table.find("bus_name");
    if (named == nullptr) return {};
    const std::string name(trimmed(named->text()));
    if (name.empty()) named->refuse("a bus's name");
    auto known = std::ranges::find(bus_names, name);
    if (known == bus_names.end()) known = std::ranges::find(bus_names, lower_case(name), lower_case);
    if (known == bus_names.end()) {
        if (bus_names.size() == parameters::BusFinder::most_names)
            named->refuse(fmt::format("a number, since a dictionary can name only {} buses", bus_names.size()));
        known = bus_names.insert(known, name);
    }
    return {.named = static_cast<std::uint16_t>(known - bus_names.begin())};
}

}  // namespace rebus::profile
