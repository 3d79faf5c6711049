#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "setup/profile/value.h"

namespace rebus::profile {

// What a key's value is, for those who must write it or take it from a spreadsheet's cell.
enum class ValueKind : std::uint8_t { Text, Hex, Flag, Whole, Wholes, Number, Numbers, Pairs, Expression };

struct TableKey {
    std::string_view name;
    ValueKind kind;
    bool is_of_messages_too = false;  // A [[message]] has it, as well as a [[measurement]].
};

[[nodiscard]] std::span<const TableKey> table_keys();
// Null if there is none of that name.
[[nodiscard]] const TableKey* table_key(std::string_view name);

// The values of `bit_numbering`: a 16-bit word's bits from the most significant down.
inline constexpr std::array<std::string_view, 4> bit_numberings{"1-16", "0-15", "15-0", "4-19"};

// One [[measurement]] or [[message]], from whichever kind of file.
struct Table {
    // A key is either bare, as "scale", or in full, as "measurement.2.scale". Of several with one key, the last counts.
    std::vector<Value> values;
    bool is_optional = false;  // The user did not write it, so a fault is only a warning. Its name comes first.

    [[nodiscard]] const Value* find(std::string_view key) const;
    // Where a fault of the whole table is reported.
    [[nodiscard]] const Value& first() const { return values.front(); }
    // Throws UsageError if it has any of these, which do not go with the key `other`.
    void forbid(std::string_view other, std::initializer_list<std::string_view> keys) const;
};

// A measurement that cannot be given.
struct Skipped {
    std::string name;
    std::string reason;             // With its place.
    std::optional<unsigned> table;  // Its number, if it got as far as having one.
};

// A dictionary as text. There may be very many tables, so they are kept apart from the keys of the format.
struct Tables {
    // By their numbers, from 1.
    std::map<unsigned, Table> measurements;
    std::map<unsigned, Table> messages;
    std::vector<Skipped> skipped;

    // Takes a value such as "measurement.2.scale" into its table. Returns false for a key of any other kind.
    bool take(const Value& value);
    // Each goes after those already there. They throw UsageError if there are too many.
    void add_measurement(Table table);
    void add_message(Table table);
    void append(Tables more);

    [[nodiscard]] Tables without(std::span<const Skipped> failed) const;
    // With their keys in full.
    [[nodiscard]] std::vector<Value> values() const;
};

// A value's key without its table, as "scale".
[[nodiscard]] std::string_view bare_key(const Value& value);
// The same value, under the full key that it has in that table.
[[nodiscard]] Value in_table(std::string_view table, unsigned number, const Value& value);

// As [[measurement]] and [[message]] tables, each with its place as a comment.
[[nodiscard]] std::string write_toml(const Tables& tables);

}  // namespace rebus::profile
