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
            conversions_.emplace(name, group);
            conversions_in_any_case_.emplace(lower_case(name), group);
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
        for (const std::string& group : scope_.has_measurements ? tmats_.groups('C') : std::vector<std::string>{})
            note_derived({tmats_, group});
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
        placed_.insert(name.text());
        try {
            if (tmats_.lacks_measurements())
                name.fail("the TMATS is too large for all its B, C and D groups to be kept; give a part of it with -p");
            Entry entry(group, item_text(item), name);
            if (const auto conversion = conversion_of(name.text()))
                add_conversion(entry, {tmats_, *conversion}, profile_.tmats);
            add_place(entry);
            tables_.add_measurement(std::move(entry.table()));
        } catch (const UsageError& error) {
            tables_.skipped.push_back({name.text(), error.what()});
        }
    }

    [[nodiscard]] std::optional<std::string> conversion_of(const std::string& name) const {
        if (const auto exact = conversions_.find(name); exact != conversions_.end()) return exact->second;
        const auto near = conversions_in_any_case_.find(lower_case(name));
        return near != conversions_in_any_case_.end() ? std::optional(near->second) : std::nullopt;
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

    // A derived measurement need not be in any D or B group.
    void note_derived(const TmatsGroup& conversion) {
        const std::optional<Value> name = conversion.value("DCN");
        if (!name || conversion.word("DCT") != "der" || placed_.contains(name->text())) return;
        tables_.skipped.push_back(
            {name->text(),
             fmt::format("{}: it is derived, by an algorithm that rebus does not read; give it as a formula",
                         name->where())});
    }

    const Tmats& tmats_;
    const Scope& scope_;
    const profile::Profile& profile_;
    // The C groups, by their measurements' names.
    std::unordered_map<std::string, std::string> conversions_;
    std::unordered_map<std::string, std::string> conversions_in_any_case_;
    std::map<std::string, std::uint16_t> channels_;  // Of 1553, by their links' names in lower case.
    std::set<std::string> placed_;
    profile::Tables tables_;
};

}  // namespace

profile::Tables measurement_tables(const Tmats& tmats, const Scope& scope, const profile::Profile& profile) {
    return TableMaker(tmats, scope, profile).make();
}

bool has_frame_measurements(const Tmats& tmats) { return any_group_names_measurements(tmats, 'D'); }

bool has_bus_measurements(const Tmats& tmats) { return any_group_names_measurements(tmats, 'B'); }

}  // namespace rebus::tmats
