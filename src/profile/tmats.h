#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rebus::profile {

// The attributes of a TMATS text (IRIG 106 Chapter 9). Any text can be read: what is not an attribute is skipped.
class Tmats {
public:
    struct Attribute {
        std::string value;
        std::size_t line;
    };
    // A recorder's channel.
    struct Channel {
        std::uint16_t id;
        std::string type;  // In lower case, as "pcmin".
        std::string link;
        bool enabled;
    };

    Tmats(std::string_view raw_text, std::string name);

    [[nodiscard]] const std::string& name() const { return name_; }
    // Codes are in upper case. The first of several counts.
    [[nodiscard]] const Attribute* find(const std::string& code) const;
    [[nodiscard]] std::string text(const std::string& code) const;
    [[nodiscard]] std::optional<std::uint64_t> number(const std::string& code) const;
    // Those whose codes start so, each with the rest of its code.
    [[nodiscard]] std::vector<std::pair<std::string, const Attribute*>> under(const std::string& prefix) const;

    // Groups are named as their codes start, as "P-3".
    [[nodiscard]] std::vector<std::string> groups(char letter) const;
    [[nodiscard]] std::optional<std::string> group_named(char letter, std::string_view link) const;
    [[nodiscard]] std::vector<Channel> channels() const;
    // The P group that describes a channel.
    [[nodiscard]] std::optional<std::string> format_of(const Channel& channel) const;

private:
    std::string name_;
    std::multimap<std::string, Attribute> attributes_;
    std::map<std::string, std::string> groups_by_link_;  // By the group's letter, then the name in lower case.
};

[[nodiscard]] bool looks_like_tmats(std::string_view raw_text);

}  // namespace rebus::profile
