#include "setup/dictionary/dts1553.h"

#include <algorithm>
#include <array>
#include <set>
#include <unordered_map>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/mil1553/word.h"
#include "setup/dictionary/yaml_tree.h"

namespace rebus::dictionary {
namespace {

using profile::Table;
using profile::Value;

constexpr std::string_view definitions_key = "translatable_message_definitions";
constexpr std::string_view given_twice = "it is given twice";
constexpr unsigned word_bits = 16;

struct Schema {
    std::string_view name;
    std::string_view type;
    unsigned words;  // 0 where `cnt` says.
    bool is_scaled;  // By `msbval`.
};

constexpr auto schemas = std::to_array<Schema>({{"unsigned16", "unsigned", 1, true},
                                                {"signed16", "signed", 1, true},
                                                {"unsigned32", "unsigned", 2, true},
                                                {"signed32", "signed", 2, true},
                                                {"unsignedbits", "unsigned", 0, true},
                                                {"signedbits", "signed", 0, true},
                                                {"ascii", "unsigned", 0, true},
                                                {"float32_ieee", "float32", 2, false},
                                                {"float64_ieee", "float64", 4, false},
                                                {"float32_1750", "1750a", 2, false},
                                                {"float32_gps", "gps", 2, false},
                                                {"float64_gps", "gps", 4, false},
                                                {"caps", "caps", 3, false},
                                                {"float16", "dts16", 1, false}});

const Schema& schema_named(const Value& name) {
    std::array<std::string_view, schemas.size()> names;
    std::ranges::transform(schemas, names.begin(), &Schema::name);
    return schemas[name.index_in(names)];
}

// The two ends of a transfer, as the file's pairs have them: the transmitter, then the receiver. 0 is the controller.
using Ends = std::array<mil1553::Command, 2>;

class Dts1553Reader {
public:
    explicit Dts1553Reader(const std::string& file) : file_(file) {}

    void read(const YamlNode& document) {
        for (const auto& [key, value] : document.entries()) {
            if (key->text == definitions_key) {
                for (const auto& [name, message] : entries_of(*value, *key)) read_message(*name, *message);
            } else if (key->text == "supplemental_bus_map_command_words") {
                for (const auto& [bus, pairs] : entries_of(*value, *key)) read_bus_commands(*bus, *pairs);
            }
        }
    }

    [[nodiscard]] profile::Tables finish(Diagnostics& warnings) {
        if (tables_.messages.empty()) {
            throw UsageError(fmt::format("{}:1: no message lies under `{}`; give a DTS1553 dictionary that has some",
                                         file_, definitions_key));
        }
        if (!ignored_.empty()) {
            warnings.push_back(Diagnostic::warning(
                "keys-ignored",
                fmt::format("{}: these keys are ignored, so check their elements: {}", file_, some_of(ignored_)),
                file_));
        }
        auto element = elements_.begin();
        for (auto& [number, table] : tables_.measurements) {
            const auto [message, name] = *element++;
            if (uses_of_name_[name] > 1)
                table.values.front() = table.first().with_text(fmt::format("{}.{}", message, name));
        }
        return std::move(tables_);
    }

private:
    [[nodiscard]] std::string place_of(const YamlNode& node) const { return fmt::format("{}:{}", file_, node.line); }

    [[nodiscard]] std::vector<YamlNode::Entry> entries_of(const YamlNode& map, const YamlNode& key) const {
        const bool is_empty =
            map.kind == YamlNode::Kind::Null || (map.kind == YamlNode::Kind::List && map.items.empty());
        if (!is_empty && map.kind != YamlNode::Kind::Map)
            throw UsageError(
                fmt::format("{}: {} holds no keys; give `key: value` under it", place_of(key), printable(key.text)));
        return map.entries();
    }

    [[nodiscard]] Value value_of(const YamlNode& node, std::string_view key) const {
        const bool is_collection = node.kind == YamlNode::Kind::List || node.kind == YamlNode::Kind::Map;
        Value value(place_of(node), std::string(key), is_collection ? "a list or a map" : node.text);
        if (is_collection) value.refuse("one value");
        constexpr std::size_t longest = 256;  // Each element gets a copy of its message's name, and of its bus's.
        if (node.text.size() > longest) value.refuse(fmt::format("at most {} characters", longest));
        return value;
    }

    // `owner` is the key under which the map lies.
    [[nodiscard]] const YamlNode& required(const YamlNode& map, std::string_view key, const YamlNode& owner) const {
        const YamlNode* found = map.find(key);
        if (found == nullptr)
            throw UsageError(fmt::format("{}: {} has no {}; add it", place_of(owner), printable(owner.text), key));
        return *found;
    }

    [[nodiscard]] std::array<unsigned, 2> pair_in(const YamlNode& list, std::string_view key, unsigned most) const {
        if (list.kind != YamlNode::Kind::List || list.items.size() != 2) {
            Value(place_of(list), std::string(key), list.text.empty() ? "not a pair" : list.text)
                .refuse("[transmit, receive], with 0 for the bus controller");
        }
        return {value_of(*list.items[0], key).integer(0, most), value_of(*list.items[1], key).integer(0, most)};
    }

    [[nodiscard]] Ends commands_in(const YamlNode& list, std::string_view key) const {
        const auto [transmit, receive] = pair_in(list, key, 0xFFFF);
        return {{{static_cast<std::uint16_t>(transmit)}, {static_cast<std::uint16_t>(receive)}}};
    }

    // The addresses count. The command words add only which mode code is meant.
    [[nodiscard]] Ends ends_of(const YamlNode& data, const YamlNode& name) const {
        constexpr unsigned highest = 31;
        const YamlNode* stated = data.find("command");
        const Ends commands = stated != nullptr ? commands_in(*stated, "command") : Ends{};
        const auto rts = pair_in(required(data, "lru_addr", name), "lru_addr", highest);
        const auto subaddresses = pair_in(required(data, "lru_subaddr", name), "lru_subaddr", highest);
        const YamlNode* count = data.find("wrdcnt");
        const bool may_be_mode_code = count == nullptr || parse_unsigned(count->text).value_or(0) <= 1;
        Ends ends;
        for (std::size_t n = 0; n < ends.size(); ++n) {
            if (rts[n] == 0 && subaddresses[n] == 0) continue;
            ends[n] = mil1553::Command::make(rts[n], n == 0, subaddresses[n], 0);
            if (may_be_mode_code && commands[n].word >> 5U == ends[n].word >> 5U) ends[n] = commands[n];
        }
        return ends;
    }

    [[nodiscard]] std::vector<Value> address_keys(const Ends& ends, const YamlNode& at, bool has_elements) const {
        const std::string place = place_of(at);
        const bool is_transmitter = ends[0].word != 0;
        const mil1553::Command own = ends[is_transmitter ? 0 : 1];
        if (own.word == 0)
            throw UsageError(
                fmt::format("{}: {} has 0 at both ends; give a terminal's address", place, printable(at.text)));
        std::vector<Value> keys;
        const auto add = [&](const char* key, const auto& text) {
            keys.emplace_back(place, key, fmt::to_string(text));
        };
        // Two mode codes are two messages, though they share a subaddress.
        const bool names_mode_code = own.mode() && (own.data_words() > 0 || (!has_elements && own.mode_code() != 0));
        if (names_mode_code) {
            add("command", fmt::format("{:04X}", own.word));
        } else {
            add("rt", own.rt());
            add("subaddress", own.subaddress());
            add("direction", is_transmitter ? "T" : "R");
        }
        if (is_transmitter && ends[1].word != 0) {
            add("other_rt", ends[1].rt());
            add("other_subaddress", ends[1].subaddress());
        } else {
            add("other_rt", "bc");
        }
        return keys;
    }

    void read_message(const YamlNode& name, const YamlNode& message) {
        const YamlNode& data = required(message, "msg_data", name);
        std::vector<std::pair<YamlNode::Entry, bool>> elements;  // Each with whether it is of bits.
        for (const auto& [key, group] : entries_of(message, name)) {
            if (key->text == "msg_data") {
                if (group != &data) note_ignored(*key, given_twice);
                continue;
            }
            const bool is_of_bits = value_of(*key, "a message's key").choice({"word_elem", "bit_elem"}) == 1;
            for (const YamlNode::Entry& element : entries_of(*group, *key)) elements.emplace_back(element, is_of_bits);
        }
        note_repeated_keys(data);
        std::vector<Value> address = address_keys(ends_of(data, name), name, !elements.empty());
        if (const YamlNode* bus = data.find("bus"); bus != nullptr && !bus->text.empty())
            address.push_back(value_of(*bus, "bus_name"));

        Table named{{value_of(name, "name")}};
        named.values.insert(named.values.end(), address.begin(), address.end());
        tables_.add_message(std::move(named));
        for (const auto& [element, is_of_bits] : elements) {
            Table table = read_element(*element.first, *element.second, is_of_bits);
            note_ignored_keys(*element.second, table);
            note_repeated_keys(*element.second);
            table.values.insert(table.values.end(), address.begin(), address.end());
            tables_.add_measurement(std::move(table));
            elements_.emplace_back(name.text, element.first->text);
            ++uses_of_name_[element.first->text];
        }
    }

    [[nodiscard]] Table read_element(const YamlNode& name, const YamlNode& element, bool is_of_bits) const {
        constexpr unsigned most_data_words = 32;
        Table table{{value_of(name, "name")}};
        const auto add = [&](const char* key, const auto& text) {
            table.values.emplace_back(table.first().where(), key, fmt::to_string(text));
        };
        const Schema& schema = schema_named(value_of(required(element, "schema", name), "schema"));
        const unsigned words = words_of(element, schema, is_of_bits);
        const char* offset_key = element.find("off") != nullptr ? "off" : "offset";
        add("data_word",
            value_of(required(element, offset_key, name), offset_key).integer(0, most_data_words - words) + 1);
        add("type", schema.type);
        if (words > 1) add("words", words);

        unsigned bits = word_bits * words;
        if (is_of_bits || (schema.words == 0 && element.find("msb") != nullptr)) {
            const unsigned first = value_of(required(element, "msb", name), "msb").integer(1, word_bits);
            const unsigned last =
                value_of(required(element, "lsb", name), "lsb").integer(words == 1 ? first : 1, word_bits);
            bits = word_bits * (words - 1) + last + 1 - first;
            add("first_bit", first);
            add("bits", bits);
        }
        const YamlNode* weight = element.find("msbval");
        const bool is_truth_value = schema.name == "unsignedbits" && bits == 1;
        if (weight != nullptr && schema.is_scaled && !is_truth_value) {
            const double msb = value_of(*weight, "msbval").number(-1e100, 1e100);
            if (msb != 0) add("msb", msb);
        }
        const YamlNode* units = element.find("uom");
        if (units != nullptr && !units->text.empty() && lower_case(units->text) != "none") add("units", units->text);
        return table;
    }

    // TIP passes over them too, but a misspelt `msbval` would give unscaled values.
    void note_ignored_keys(const YamlNode& element, const Table& table) {
        constexpr auto others = std::to_array<std::string_view>(
            {"off", "offset", "cnt", "schema", "msbval", "desc", "uom", "class", "multifmt"});
        const Value* bits = table.find("bits");
        for (const auto& [key, value] : element.entries()) {
            std::string_view reason;
            if (key->text == "msb" || key->text == "lsb" || key->text == "bitcnt") {
                if (bits == nullptr) reason = "its schema takes whole words";
                if (bits != nullptr && key->text == "bitcnt" && value->text != bits->text())
                    reason = "msb and lsb say otherwise";
            } else if (std::ranges::count(others, key->text) == 0) {
                reason = "no such key";
            }
            if (!reason.empty()) note_ignored(*key, reason);
        }
    }

    // YAML forbids them, but yaml-cpp does not check. The first counts.
    void note_repeated_keys(const YamlNode& map) {
        std::set<std::string_view> seen;
        for (const auto& [key, value] : map.entries()) {
            if (!seen.insert(key->text).second) note_ignored(*key, given_twice);
        }
    }

    void note_ignored(const YamlNode& key, std::string_view reason) {
        ignored_.push_back(fmt::format("{} in line {} ({})", key.text, key.line, reason));
    }

    [[nodiscard]] unsigned words_of(const YamlNode& element, const Schema& schema, bool is_of_bits) const {
        constexpr unsigned most_words = 4;
        const YamlNode* count = element.find("cnt");
        if (count == nullptr) return std::max(schema.words, 1U);
        const Value value = value_of(*count, "cnt");
        const unsigned words = value.integer(1, most_words);
        if (schema.words != 0 && words != schema.words && !is_of_bits)
            value.refuse(fmt::format("{}, which is what its schema has", schema.words));
        return words;
    }

    void read_bus_commands(const YamlNode& bus, const YamlNode& pairs) {
        if (pairs.kind != YamlNode::Kind::List) return;
        for (const YamlNode* pair : pairs.items) {
            const Ends ends = commands_in(*pair, "a supplemental command");
            if (ends[0].word == 0 && ends[1].word == 0) continue;
            Table table{address_keys(ends, *pair, true)};
            table.values.push_back(value_of(bus, "bus_name"));
            tables_.add_message(std::move(table));
        }
    }

    const std::string& file_;
    profile::Tables tables_;
    std::vector<std::pair<std::string_view, std::string_view>> elements_;  // Each measurement's message, and own name.
    std::unordered_map<std::string_view, std::size_t> uses_of_name_;
    std::vector<std::string> ignored_;
};

}  // namespace

bool looks_like_dts1553(std::string_view text) {
    for (std::size_t at = text.find(definitions_key); at != std::string_view::npos;
         at = text.find(definitions_key, at + 1)) {
        const std::size_t next = text.find_first_not_of("\"' ", at + definitions_key.size());
        if (next != std::string_view::npos && text[next] == ':') return true;
    }
    return false;
}

profile::Tables read_dts1553(const std::string& text, const std::string& file, Diagnostics& warnings) {
    const YamlTree tree(text, file);
    Dts1553Reader reader(file);
    for (const YamlNode* document : tree.documents()) reader.read(*document);
    return reader.finish(warnings);
}

}  // namespace rebus::dictionary
