#include "setup/tmats/measurement_tables.h"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "base/error.h"
#include "setup/tmats/entry.h"

namespace rebus::tmats {
namespace {

using Item = std::vector<unsigned>;

std::string item_text(std::span<const unsigned> numbers) { return fmt::format("-{}", fmt::join(numbers, "-")); }

bool any_group_names_measurements(const Tmats& tmats, char letter) {
    return std::ranges::any_of(tmats.groups(letter),
                               [&](const std::string& group) { return !tmats.under(group + "\\MN-").empty(); });
}

class TableMaker {
public:
    TableMaker(const Tmats& tmats, const Scope& scope, const profile::Profile& profile)
        : tmats_(tmats), scope_(scope), profile_(profile) {
        for (const std::string& group : scope.has_measurements ? tmats.groups('C') : std::vector<std::string>{}) {
            const std::string name = tmats.text(group + "\\DCN");
            conversions_[name].push_back(group);
            conversions_in_any_case_[lower_case(name)].push_back(group);
        }
        for (const Tmats::Channel& channel : tmats.channels()) {
            if (channel.type == "1553in") channels_.emplace(lower_case(channel.link), channel.id);
        }
    }

    profile::Tables make() {
        if (scope_.has_frames && scope_.has_measurements) {
            for (const std::string& group : groups_of_input('D')) read_frames({tmats_, group});
        }
        for (const std::string& group : groups_of_input('B')) read_buses({tmats_, group});
        if (scope_.has_measurements) note_unplaced();
        qualify_shared_names();
        return std::move(tables_);
    }

private:
    [[nodiscard]] std::string link_of(const std::string& group) const {
        return lower_case(tmats_.text(group + "\\DLN"));
    }

    [[nodiscard]] bool is_of_our_format(const std::string& group) const {
        return scope_.format && link_of(group) == link_of(*scope_.format);
    }

    // Those of the frames' own link; or else, of the groups that are no other format's, every B group or a lone D
    // group.
    [[nodiscard]] std::vector<std::string> groups_of_input(char letter) const {
        std::vector<std::string> own;
        std::vector<std::string> others;
        for (const std::string& group : tmats_.groups(letter)) {
            if (is_of_our_format(group)) own.push_back(group);
            const bool is_of_a_format = scope_.format && tmats_.group_named('P', link_of(group));
            if (!is_of_a_format) others.push_back(group);
        }
        if (!own.empty()) return own;
        return letter == 'B' || others.size() == 1 ? others : own;
    }

    template <class AddPlace>
    void add_measurement(const TmatsGroup& group, const Item& item, AddPlace add_place) {
        const Value name = group.value("MN" + item_text(item)).value();
        try {
            if (tmats_.lacks_measurements())
                name.fail("the TMATS is too large for all its B, C and D groups to be kept; give a part of it with -p");
            Entry entry = converted(Entry(group, item_text(item), name));
            add_place(entry);
            tables_.add_measurement(std::move(entry.table()));
            sources_.emplace_back(group, item);
        } catch (const UsageError& error) {
            tables_.skipped.push_back({name.text(), error.what()});
        }
    }

    [[nodiscard]] std::span<const std::string> conversions_of(const std::string& name) const {
        if (const auto exact = conversions_.find(name); exact != conversions_.end()) return exact->second;
        const auto near = conversions_in_any_case_.find(lower_case(name));
        return near != conversions_in_any_case_.end() ? std::span(near->second) : std::span<const std::string>{};
    }

    [[nodiscard]] Entry converted(const Entry& bare) {
        constexpr std::size_t most_conversions = 16;
        Entry first = bare;
        const Value name = first.table().first();
        const std::span<const std::string> groups = conversions_of(name.text());
        has_unconverted_ = has_unconverted_ || groups.empty();
        if (groups.empty()) return first;
        add_conversion(first, {tmats_, groups.front()}, profile_.tmats);
        for (const std::string& group : groups.subspan(1)) {
            Entry other = bare;
            add_conversion(other, {tmats_, group}, profile_.tmats);
            const auto is_same = [](const Value& a, const Value& b) {
                return a.key() == b.key() && a.text() == b.text();
            };
            if (groups.size() > most_conversions ||
                !std::ranges::equal(first.table().values, other.table().values, is_same))
                name.fail(fmt::format("{} and {} both convert it; give each its own name", groups.front(), group));
        }
        return first;
    }

    void read_frames(const TmatsGroup& group) {
        std::optional<TmatsGroup> frames;
        if (scope_.format) frames.emplace(tmats_, *scope_.format);
        for (const Item& item : group.items("MN-", 2)) {
            add_measurement(group, item,
                            [&](Entry& entry) { add_frame_location(entry, frames, profile_.format, profile_.tmats); });
        }
    }

    void add_bus(Entry& message, unsigned bus) const {
        const TmatsGroup& group = message.group();
        if (const auto type = group.value(fmt::format("BT-{}", bus));
            type && type->text().find("1553") == std::string::npos)
            type->refuse("1553, since rebus reads no other bus");
        const auto channel = channels_.find(group.word("DLN"));
        const auto label = parse_unsigned(group.word(fmt::format("BID-{}", bus)), 2);
        const std::optional<Value> name = group.value(fmt::format("BNA-{}", bus));
        if (scope_.format && group.word("DLN") == link_of(*scope_.format)) {
            message.add("bus", std::to_string(label ? *label + 1 : bus));
        } else if (channel != channels_.end() && !scope_.has_frames) {
            message.add("bus", std::to_string(channel->second));
        } else if (const auto known_as = name ? name : group.value("DLN")) {
            message.add("bus_name", known_as->text(), known_as);
        }
    }

    // Its keys follow its name. `named` gives the place for an error.
    [[nodiscard]] profile::Table message_at(const TmatsGroup& group, const Item& item, const Value& named) const {
        Entry message(group, item_text(std::span(item).first(2)), named);
        add_bus(message, item.front());
        add_address(message, profile_.tmats);
        return std::move(message.table());
    }

    void read_buses(const TmatsGroup& group) {
        for (const Item& item : scope_.names_messages ? group.items("MNA-", 2) : std::vector<Item>{}) {
            try {
                tables_.add_message(message_at(group, item, group.value("MNA" + item_text(item)).value()));
            } catch (const UsageError&) {
                continue;  // It is of another kind of bus, or its measurements will tell why it cannot be read.
            }
        }
        for (const Item& item : scope_.has_measurements ? group.items("MN-", 3) : std::vector<Item>{}) {
            add_measurement(group, item, [&](Entry& entry) {
                const std::vector<Value> address = message_at(group, item, entry.table().first()).values;
                entry.table().values.insert(entry.table().values.end(), address.begin() + 1, address.end());
                add_data_words(entry, profile_.tmats);
            });
        }
    }

    // A derived measurement is in no D or B group. Any other such name may be a misspelling of one that has no C group.
    void note_unplaced() {
        std::set<std::string> placed;
        for (const char letter : {'B', 'D'}) {
            for (const std::string& group : tmats_.groups(letter)) {
                for (const auto& [code, name] : tmats_.under(group + "\\MN-")) placed.insert(lower_case(name->value));
            }
        }
        for (const std::string& group : tmats_.groups('C')) {
            const TmatsGroup conversion(tmats_, group);
            const std::optional<Value> name = conversion.value("DCN");
            const bool is_derived = conversion.word("DCT") == "der";
            if (!name || placed.contains(lower_case(name->text())) || (!is_derived && !has_unconverted_)) continue;
            const std::string_view reason =
                is_derived ? "it is derived, by an algorithm that rebus does not read; give it as a formula"
                           : "no D or B group has this name; a measurement that spells it otherwise is not converted";
            tables_.skipped.push_back({name->text(), fmt::format("{}: {}", name->where(), reason)});
        }
    }

    // Two buses, or two messages, may each have a measurement of one name.
    void qualify_shared_names() {
        std::unordered_map<std::string, std::size_t> uses;
        for (const auto& [number, table] : tables_.measurements) ++uses[table.first().text()];
        auto source = sources_.begin();
        for (auto& [number, table] : tables_.measurements) {
            const auto& [group, item] = *source++;
            if (uses[table.first().text()] == 1) continue;
            std::optional<Value> owner = group.value(fmt::format("BNA-{}", item[0]));
            if (!owner) owner = group.value("DLN");
            std::vector<std::string> parts;
            for (const auto& part : {owner, group.value(fmt::format("MNA-{}-{}", item[0], item[1]))}) {
                if (part) parts.push_back(part->text());
            }
            parts.push_back(table.first().text());
            table.values.front() = table.first().with_text(fmt::to_string(fmt::join(parts, ".")));
        }
    }

    const Tmats& tmats_;
    const Scope& scope_;
    const profile::Profile& profile_;
    // The C groups, by their measurements' names.
    std::unordered_map<std::string, std::vector<std::string>> conversions_;
    std::unordered_map<std::string, std::vector<std::string>> conversions_in_any_case_;
    std::map<std::string, std::uint16_t> channels_;     // Of 1553, by their links' names in lower case.
    std::vector<std::pair<TmatsGroup, Item>> sources_;  // Of each measurement's table.
    bool has_unconverted_ = false;
    profile::Tables tables_;
};

}  // namespace

profile::Tables measurement_tables(const Tmats& tmats, const Scope& scope, const profile::Profile& profile) {
    return TableMaker(tmats, scope, profile).make();
}

bool has_frame_measurements(const Tmats& tmats) { return any_group_names_measurements(tmats, 'D'); }

bool has_bus_measurements(const Tmats& tmats) { return any_group_names_measurements(tmats, 'B'); }

}  // namespace rebus::tmats
