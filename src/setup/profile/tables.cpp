#include "setup/profile/tables.h"

#include <algorithm>
#include <ranges>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "bus/parameters/dictionary.h"

namespace rebus::profile {
namespace {

constexpr unsigned most_tables = parameters::Dictionary::most_measurements;

void add_after(std::map<unsigned, Table>& tables, Table table, std::string_view noun) {
    const unsigned number = tables.empty() ? 1 : tables.rbegin()->first + 1;
    if (number > most_tables) {
        table.first().fail(fmt::format("this is past the limit of {}; leave out those that you do not need",
                                       counted(most_tables, noun)));
    }
    tables.emplace_hint(tables.end(), number, std::move(table));
}

}  // namespace

std::span<const TableKey> table_keys() {
    using enum ValueKind;
    static constexpr auto all = std::to_array<TableKey>({{"name", Text, true},
                                                         {"units", Text},
                                                         {"message", Text},
                                                         {"bus", Whole, true},
                                                         {"bus_name", Text, true},
                                                         {"command", Hex, true},
                                                         {"rt", Whole, true},
                                                         {"subaddress", Whole, true},
                                                         {"direction", Text, true},
                                                         {"other_rt", Whole, true},
                                                         {"other_subaddress", Whole, true},
                                                         {"data_word", Wholes},
                                                         {"word", Wholes},
                                                         {"frames", Wholes},
                                                         {"label", Whole},
                                                         {"formula", Expression},
                                                         {"place", Whole},
                                                         {"low_word", Wholes},
                                                         {"words", Whole},
                                                         {"word_order", Text},
                                                         {"first_bit", Whole},
                                                         {"last_bit", Whole},
                                                         {"bits", Whole},
                                                         {"bit_numbering", Text},
                                                         {"mask", Hex},
                                                         {"bit_order", Text},
                                                         {"type", Text},
                                                         {"signed", Flag},
                                                         {"weights", Numbers},
                                                         {"scale", Number},
                                                         {"msb", Number},
                                                         {"offset", Number},
                                                         {"polynomial", Numbers},
                                                         {"inverse_polynomial", Numbers},
                                                         {"table", Pairs},
                                                         {"states", Text},
                                                         {"when", Expression},
                                                         {"low", Number},
                                                         {"high", Number}});
    return all;
}

const TableKey* table_key(std::string_view name) {
    const auto found = std::ranges::find(table_keys(), name, &TableKey::name);
    return found != table_keys().end() ? &*found : nullptr;
}

std::string_view bare_key(const Value& value) {
    return std::string_view(value.key()).substr(value.key().rfind('.') + 1);
}

Value in_table(std::string_view table, unsigned number, const Value& value) {
    return {value.where(), fmt::format("{}.{}.{}", table, number, bare_key(value)), value.text(), value.origin()};
}

const Value* Table::find(std::string_view key) const {
    for (const Value& value : std::views::reverse(values)) {
        const std::string_view own = value.key();
        if (own.size() < key.size() || own.back() != key.back() || !own.ends_with(key)) continue;
        if (own.size() == key.size() || own[own.size() - key.size() - 1] == '.') return &value;
    }
    return nullptr;
}

void Table::forbid(std::string_view other, std::initializer_list<std::string_view> keys) const {
    for (const std::string_view key : keys) {
        if (const Value* value = find(key)) {
            value->fail(fmt::format("{} does not go with {}, but it is {}; remove one of them", value->key(), other,
                                    printable(value->text())));
        }
    }
}

bool Tables::take(const Value& value) {
    const std::string_view key = value.key();
    const std::size_t first_dot = key.find('.');
    const std::size_t last_dot = key.rfind('.');
    const std::string_view table = key.substr(0, first_dot);
    if (first_dot == last_dot || (table != "measurement" && table != "message")) return false;
    const std::string_view digits = key.substr(first_dot + 1, last_dot - first_dot - 1);
    const auto number = parse_unsigned(digits);
    const TableKey* known = table_key(bare_key(value));
    const bool is_padded = digits.size() > 1 && digits.starts_with('0');
    if (!number || is_padded || known == nullptr || (table == "message" && !known->is_of_messages_too)) return false;
    if (*number > most_tables) {
        value.fail(fmt::format("this is past the limit of {}; leave out those that you do not need",
                               counted(most_tables, table)));
    }
    (table == "message" ? messages : measurements)[static_cast<unsigned>(*number)].values.push_back(value);
    return true;
}

void Tables::add_measurement(Table table) { add_after(measurements, std::move(table), "measurement"); }

void Tables::add_message(Table table) { add_after(messages, std::move(table), "message"); }

void Tables::append(Tables more) {
    // Where nothing comes before them, they keep their own numbers, by which --set knows them.
    if (measurements.empty()) measurements.swap(more.measurements);
    if (messages.empty()) messages.swap(more.messages);
    for (auto& [number, table] : more.measurements) add_measurement(std::move(table));
    for (auto& [number, table] : more.messages) add_message(std::move(table));
    std::ranges::move(more.skipped, std::back_inserter(skipped));
}

Tables Tables::without(std::span<const Skipped> failed) const {
    Tables kept = *this;
    for (const Skipped& one : failed) {
        if (one.table) kept.measurements.erase(*one.table);
    }
    return kept;
}

std::vector<Value> Tables::values() const {
    std::vector<Value> all;
    const auto add = [&](std::string_view name, const std::map<unsigned, Table>& tables) {
        for (const auto& [number, table] : tables) {
            for (const Value& value : table.values) all.push_back(in_table(name, number, value));
        }
    };
    add("measurement", measurements);
    add("message", messages);
    return all;
}

}  // namespace rebus::profile
