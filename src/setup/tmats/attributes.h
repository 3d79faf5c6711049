#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rebus::tmats {

// The attributes of a TMATS text (IRIG 106 Chapter 9). Any text can be read: what is not an attribute is skipped.
// Only the groups that rebus has a use for are kept: G, R, M, P, B and V, and for measurements, D and C. Copies share
// their attributes.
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

    enum class Use : std::uint8_t { Formats, Measurements };

    Tmats(std::string_view raw_text, std::string name, Use use = Use::Formats);

    [[nodiscard]] const std::string& name() const { return name_; }
    // Whether it has more attributes than can be kept, so that some were skipped.
    [[nodiscard]] bool is_too_large() const;
    // Whether any attribute of a B, C or D group was skipped, here or as a setup record was read.
    [[nodiscard]] bool lacks_measurements() const;
    // Codes are in upper case. The first of several counts.
    [[nodiscard]] const Attribute* find(const std::string& code) const;
    [[nodiscard]] std::string text(const std::string& code) const;
    [[nodiscard]] std::optional<std::uint64_t> number(const std::string& code) const;
    // The attributes whose codes start with `prefix`, each with the rest of its code. A repeated code comes with the
    // first two of its values that differ.
    [[nodiscard]] std::vector<std::pair<std::string, const Attribute*>> under(const std::string& prefix) const;

    // Groups are named as their codes start, as "P-3".
    [[nodiscard]] std::vector<std::string> groups(char letter) const;
    [[nodiscard]] std::optional<std::string> group_named(char letter, std::string_view link) const;
    [[nodiscard]] std::vector<Channel> channels() const;
    // The P group that describes a channel.
    [[nodiscard]] std::optional<std::string> format_of(const Channel& channel) const;

private:
    struct Index;

    std::string name_;
    std::shared_ptr<const Index> index_;
};

[[nodiscard]] bool looks_like_tmats(std::string_view raw_text);

// Both look only at the start of the text, in any encoding. Nothing is read from TMATS in its XML form.
[[nodiscard]] bool is_xml(std::string_view text);
[[nodiscard]] bool is_xml_tmats(std::string_view text);

// The end of an error message that starts "this is".
constexpr std::string_view xml_tmats_advice =
    "TMATS in its XML form, which rebus does not read; export it as CODE:value; lines and put -p before that, or leave "
    "it out and let rebus find the format in the recording";

}  // namespace rebus::tmats
