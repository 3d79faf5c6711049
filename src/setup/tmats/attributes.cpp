#include "setup/tmats/attributes.h"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "base/text.h"
#include "setup/tmats/scanner.h"
#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::tmats {
namespace {

using Attributes = std::multimap<std::string, Tmats::Attribute>;

// Collects statements into attributes, within a bound on memory. Each kind of group has its own limit, so that none
// crowds out another.
class AttributeStore {
public:
    explicit AttributeStore(Tmats::Use use) {
        if (use == Tmats::Use::Measurements) room_['B'] = room_['C'] = room_['D'] = measurement_room;
    }

    void add(const TmatsStatement& statement) {
        const auto room = room_.find(statement.code.front());
        if (room == room_.end()) return;
        if (room->second == 0) {
            overflowed_.insert(room->first);
            return;
        }
        Attributes& kept = statement.in_comment ? commented_ : attributes_;
        const auto [first, after] = kept.equal_range(statement.code);
        // A second value shows that the text contradicts itself, and a third adds nothing.
        if (std::distance(first, after) == 2) return;
        std::string value = plain_value(statement.value);
        const bool is_repeat = first != after && lower_case_equal(first->second.value, value);
        if (value.empty() || is_repeat) return;
        kept.emplace_hint(after, statement.code, Tmats::Attribute{std::move(value), statement.line});
        --room->second;
    }

    // An attribute within a comment counts only if it is nowhere else.
    Attributes take() {
        while (!commented_.empty()) {
            auto node = commented_.extract(commented_.begin());
            if (!attributes_.contains(node.key())) attributes_.insert(std::move(node));
        }
        return std::move(attributes_);
    }

    // The letters of the groups that lack attributes.
    [[nodiscard]] const std::set<char>& overflowed() const { return overflowed_; }

private:
    static constexpr std::size_t usual_room = 200'000;
    static constexpr std::size_t recorder_room = 1'000'000;     // Fifteen for each channel that there can be.
    static constexpr std::size_t measurement_room = 1'000'000;  // And for each measurement.

    static bool lower_case_equal(std::string_view a, std::string_view b) {
        return a.size() == b.size() && (a == b || lower_case(a) == lower_case(b));
    }

    std::map<char, std::size_t> room_{{'G', usual_room}, {'R', recorder_room}, {'M', usual_room},
                                      {'P', usual_room}, {'B', usual_room},    {'V', usual_room}};
    Attributes attributes_;
    Attributes commented_;
    std::set<char> overflowed_;
};

// The start of the text, trimmed and in lower case.
std::string opening_of(std::string_view text) {
    constexpr std::size_t examined = 64 << 10;  // Room for a licence in a comment before the root element.
    return lower_case(trimmed(clean_text(text.substr(0, examined))));
}

}  // namespace

struct Tmats::Index {
    Attributes attributes;
    std::map<std::string, std::string> groups_by_link;  // By the group's letter, then the name in lower case.
    std::set<char> overflowed;
};

Tmats::Tmats(std::string_view raw_text, std::string name, Use use) : name_(std::move(name)) {
    AttributeStore store(use);
    if (!is_xml_tmats(raw_text)) scan_tmats(raw_text, [&](const TmatsStatement& statement) { store.add(statement); });
    Index index{.attributes = store.take(), .overflowed = store.overflowed()};
    for (const auto& [code, attribute] : index.attributes) {
        const std::size_t slash = code.find('\\');
        const std::string_view link_code = code[0] == 'M' ? "\\ID" : "\\DLN";
        if (std::string_view(code).substr(slash) == link_code)
            index.groups_by_link.emplace(code[0] + lower_case(attribute.value), code.substr(0, slash));
    }
    index_ = std::make_shared<const Index>(std::move(index));
}

bool Tmats::is_too_large() const { return !index_->overflowed.empty(); }

bool Tmats::lacks_measurements() const {
    const auto has_overflowed = [&](char letter) { return index_->overflowed.contains(letter); };
    return std::ranges::any_of(std::string_view("BCD"), has_overflowed) ||
           find(std::string(chapter10::measurements_dropped_code)) != nullptr;
}

const Tmats::Attribute* Tmats::find(const std::string& code) const {
    const auto found = index_->attributes.lower_bound(code);
    return found != index_->attributes.end() && found->first == code ? &found->second : nullptr;
}

std::string Tmats::text(const std::string& code) const {
    const Attribute* attribute = find(code);
    return attribute != nullptr ? attribute->value : "";
}

std::optional<std::uint64_t> Tmats::number(const std::string& code) const { return parse_unsigned(text(code)); }

std::vector<std::pair<std::string, const Tmats::Attribute*>> Tmats::under(const std::string& prefix) const {
    std::vector<std::pair<std::string, const Attribute*>> found;
    const Attributes& all = index_->attributes;
    for (auto at = all.lower_bound(prefix); at != all.end() && at->first.starts_with(prefix); ++at)
        found.emplace_back(at->first.substr(prefix.size()), &at->second);
    return found;
}

std::vector<std::string> Tmats::groups(char letter) const {
    std::map<std::uint64_t, std::string> by_number;
    const std::string prefix{letter, '-'};
    const Attributes& all = index_->attributes;
    for (auto at = all.lower_bound(prefix); at != all.end() && at->first.starts_with(prefix);) {
        const std::string group = at->first.substr(0, at->first.find('\\'));
        by_number.emplace(parse_unsigned(group.substr(prefix.size())).value_or(0), group);
        // Skips the rest of the group: this is the first string that sorts after all of its codes.
        at = all.lower_bound(group + static_cast<char>('\\' + 1));
    }
    std::vector<std::string> groups;
    groups.reserve(by_number.size());
    for (const auto& [number, group] : by_number) groups.push_back(group);
    return groups;
}

std::optional<std::string> Tmats::group_named(char letter, std::string_view link) const {
    const auto found = index_->groups_by_link.find(letter + lower_case(link));
    if (link.empty() || found == index_->groups_by_link.end()) return {};
    return found->second;
}

std::vector<Tmats::Channel> Tmats::channels() const {
    std::map<std::uint16_t, Channel> by_id;
    for (const std::string& group : groups('R')) {
        for (const auto& [item, attribute] : under(group + "\\TK1-")) {
            const auto id = parse_unsigned(attribute->value);
            if (!id || *id > 0xFFFF || by_id.contains(static_cast<std::uint16_t>(*id))) continue;
            const auto of_item = [&, suffix = '-' + item](const char* code) {
                return text((group + '\\').append(code).append(suffix));
            };
            Channel channel{.id = static_cast<std::uint16_t>(*id),
                            .type = lower_case(of_item("CDT")),
                            .enabled = lower_case(of_item("CHE")) != "f"};
            for (const char* code : {"CDLN", "BDLN", "PDLN", "DSI"}) {
                if (channel.link.empty()) channel.link = of_item(code);
            }
            by_id.emplace(channel.id, channel);
        }
    }
    std::vector<Channel> channels;
    channels.reserve(by_id.size());
    for (auto& [id, channel] : by_id) channels.push_back(std::move(channel));
    return channels;
}

std::optional<std::string> Tmats::format_of(const Channel& channel) const {
    const auto linked_to = [&](std::string_view name) -> std::optional<std::string> {
        if (auto direct = group_named('P', name)) return direct;
        const auto multiplex = group_named('M', name);
        return multiplex ? group_named('P', text(*multiplex + "\\BB\\DLN")) : std::nullopt;
    };
    if (auto group = linked_to(channel.link)) return group;
    // An M group may be named after the channel's data source, even if the channel has a link name too.
    for (const std::string& recorder : groups('R')) {
        for (const auto& [item, id] : under(recorder + "\\TK1-")) {
            if (parse_unsigned(id->value) == channel.id)
                return linked_to(text(std::string(recorder).append("\\DSI-").append(item)));
        }
    }
    return {};
}

bool looks_like_tmats(std::string_view raw_text) { return has_tmats_line(raw_text); }

bool is_xml(std::string_view text) { return opening_of(text).starts_with('<'); }

bool is_xml_tmats(std::string_view text) {
    const std::string opening = opening_of(text);
    // The root element is Tmats, with or without the prefix of a namespace.
    return opening.starts_with('<') &&
           (opening.find("<tmats") != std::string::npos || opening.find(":tmats") != std::string::npos);
}

}  // namespace rebus::tmats
