#include "setup/tmats/format_keys.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "base/text.h"
#include "setup/profile/keys.h"
#include "setup/tmats/frame_readings.h"
#include "setup/tmats/vendor_keys.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"

namespace rebus::tmats {
namespace {

// Takes one P group, with its B group and the vendor attributes, and gives profile keys and warnings.
class FormatReader {
public:
    FormatReader(const Tmats& tmats, std::string group) : tmats_(tmats), group_(tmats, std::move(group)) {}

    Description read(bool is_chapter8) {
        warn_of_repeats();
        read_link();
        if (gives_frame(group_)) {
            const unsigned parity_bits = read_words(is_chapter8);
            out_.frames = read_frames(group_, parity_bits);
            read_counter();
        }
        const auto buses = tmats_.group_named('B', tmats_.text(full("DLN")));
        if (buses && is_chapter8) {
            read_names(*buses);
            read_bus_parity({tmats_, *buses});
        }
        read_vendor();
        return std::move(out_);
    }

private:
    [[nodiscard]] std::string full(std::string_view code) const { return group_.full(code); }
    [[nodiscard]] std::string word(std::string_view code) const { return group_.word(code); }
    [[nodiscard]] std::optional<std::uint64_t> number(std::string_view code) const { return group_.number(code); }

    void set(std::string_view code, std::string key, std::string text) {
        group_.set(out_.values, code, std::move(key), std::move(text));
    }
    void copy(std::string_view code, std::string key) { set(code, std::move(key), word(code)); }

    template <class... Arguments>
    void warn_of_contradiction(fmt::format_string<Arguments...> text, Arguments&&... arguments) {
        out_.warnings.push_back(
            Diagnostic::warning("tmats-contradiction",
                                fmt::format("{} contradicts itself: {}", tmats_.name(),
                                            fmt::format(text, std::forward<Arguments>(arguments)...)),
                                std::to_string(out_.warnings.size())));
    }

    void warn(std::string_view problem) {
        out_.warnings.push_back(Diagnostic::warning("tmats-not-followed", fmt::format("{} {}", tmats_.name(), problem),
                                                    std::to_string(out_.warnings.size())));
    }

    void warn_of_repeats() {
        constexpr std::size_t most_warnings = 5;
        for (const auto& [code, attribute] : tmats_.under(full(""))) {
            const bool is_first = attribute == tmats_.find(full(code));
            const bool is_left_to_the_stream =
                (code == "MF1" || code == "MF2") && number(code) && parse_unsigned(attribute->value);
            if (is_first || code == "COM" || is_left_to_the_stream) continue;
            warn_of_contradiction("{} is both {} and {}; the first is used", printable(full(code)),
                                  printable(word(code)), printable(attribute->value));
            if (out_.warnings.size() == most_warnings) return;
        }
    }

    void read_link() {
        read_code();
        // Recorders write a rate of 0 where they know none.
        const std::string rate = word("D2");
        double bit_rate = 1;
        const auto parsed = std::from_chars(rate.data(), rate.data() + rate.size(), bit_rate);
        const bool is_zero = bit_rate == 0 && parsed.ptr == rate.data() + rate.size();
        if (!is_zero) copy("D2", "pcm.bit_rate");
        if (word("D6") == "r") set("D6", "tape.direction", "reverse");
        if (word("D3") == "e") warn("says that the link is encrypted; rebus needs it decrypted");
    }

    void read_code() {
        std::string code = word("D1");
        if (code.starts_with("bio-")) code.replace(0, 3, "biphase");
        // Detection may know a code that TMATS has no name for.
        if (code != "other") set("D1", "pcm.code", code);
        const bool randomized = word("D7") == "y";
        const bool is_nrz_l = code.empty() || code == "nrz-l" || code == "rnrz-l";
        if (randomized && is_nrz_l) set("D7", "pcm.code", "rnrz-l");
        const bool has_other_randomizer = (randomized || code == "rnrz-l") && word("D8") == "oth";
        if ((randomized && !is_nrz_l) || has_other_randomizer)
            warn(
                "says that the link is randomized otherwise than as 15-bit RNRZ-L, which alone rebus can undo; if no "
                "frames are found, derandomize it first");
    }

    // Reads the parity and bit order of the words. Returns how many of the F1 bits of each are PCM parity.
    unsigned read_words(bool is_chapter8) {
        const std::string parity = word("F3");
        const bool is_bus_type = word("TF") == "1553" || word("TF") == "bus";
        // A Chapter 8 word has its own parity bit among its 24, and F3 may be about that.
        const bool in_the_word = is_chapter8 && number("F1") == chapter8::word_bits && (parity != "ev" || is_bus_type);
        const bool has_parity = parity == "od" || parity == "ev";
        if (in_the_word && (has_parity || (parity == "no" && word("TF") == "1553"))) {
            word_parity_ = parity;
            set_word_parity(group_, "F3");
        }
        if (has_parity && !in_the_word) set("F3", "pcm.parity", parity == "od" ? "odd" : "even");
        if (!has_parity && parity != "no") copy("F3", "pcm.parity");
        set("F4", "pcm.parity_place", word("F4") == "l" ? "leading" : "trailing");
        set("F2", "pcm.bit_order", word("F2") == "l" ? "lsb" : "msb");
        return has_parity && !in_the_word ? 1 : 0;
    }

    // Chapter 8's words have parity and a label of 3 bits, or none and a label of 4.
    void set_word_parity(const TmatsGroup& group, std::string_view code) {
        std::erase_if(out_.values, [](const Value& value) { return value.key() == "bus.label_bits"; });
        group.set(out_.values, code, "bus.label_bits", group.word(code) == "no" ? "4" : "3");
        if (group.word(code) == "ev") group.set(out_.values, code, "bus.parity", "even");
    }

    static std::string_view parity_name(std::string_view word) {
        if (word == "od") return "odd parity";
        if (word == "ev") return "even parity";
        return "no parity";
    }

    void read_bus_parity(const TmatsGroup& buses) {
        const std::string parity = buses.word("BP");
        if (parity.empty()) return;
        if (parity != "od" && parity != "ev" && parity != "no") {
            warn(fmt::format("gives {} as {}, which is not OD, EV or NO, so it is ignored", buses.full("BP"),
                             printable(parity)));
            return;
        }
        // F3:NO may mean only that no parity bit is added to the word.
        const bool overrules = word_parity_.empty() || word_parity_ == "no";
        if (overrules) set_word_parity(buses, "BP");
        ParityClaim claim{.is_contradiction = !word_parity_.empty() && word_parity_ != parity,
                          .stands_alone = word_parity_.empty(),
                          .likeliest = std::string(parity_name(overrules ? parity : word_parity_))};
        claim.statement =
            claim.is_contradiction
                ? fmt::format("{} contradicts itself: {} says {}, but {} says {}", tmats_.name(), buses.full("BP"),
                              parity_name(parity), full("F3"), parity_name(word_parity_))
                : fmt::format("{} says {} in {}", tmats_.name(), parity_name(parity), buses.full("BP"));
        out_.parity = std::move(claim);
    }

    void read_counter() {
        const auto frames = number("MF\\N");
        if (frames.value_or(0) < 2) return;
        copy("MF\\N", "pcm.minor_frames");
        if (number("ISF\\N") == 0 || number("IDC1-1").value_or(0) == 0) return;
        const bool down = word("IDC10-1") == "dec";
        copy("IDC1-1", "subframe.word");
        copy("IDC3-1", "subframe.first_bit");
        copy("IDC4-1", "subframe.bits");
        set("IDC10-1", "subframe.direction", down ? "down" : "up");
        const std::string order = word("IDC5-1");
        const bool has_own_order = order == "l" || order == "m";
        const bool is_reversed = has_own_order && (order == "l") != (word("F2") == "l");
        set("IDC5-1", "subframe.reversed", is_reversed ? "true" : "false");
        const auto first = number("IDC6-1");
        const auto last = number("IDC8-1");
        if (!first) return;
        // IDC7 is the minor frame in which the counter has its first value, and subframe.start is for frame 1.
        const std::uint64_t later = std::max<std::uint64_t>(number("IDC7-1").value_or(1), 1) - 1;
        set("IDC6-1", "subframe.start", std::to_string(down ? *first + later : *first - std::min(*first, later)));
        if (!last) return;
        const std::uint64_t values = std::max(*first, *last) - std::min(*first, *last) + 1;
        if (values != frames) {
            warn_of_contradiction("{} says {} minor frames, but the subframe counter has {} values; the first is used",
                                  full("MF\\N"), frames.value_or(0), values);
        }
    }

    void read_names(const std::string& buses) {
        for (const auto& [item, name] : tmats_.under(buses + "\\BNA-")) {
            const auto label = parse_unsigned(tmats_.text(fmt::format("{}\\BID-{}", buses, item)), 2);
            const std::uint64_t bus = label ? *label + 1 : parse_unsigned(item).value_or(0);
            const bool is_first = name == tmats_.find(fmt::format("{}\\BNA-{}", buses, item));
            if (bus >= 1 && bus <= chapter8::most_buses && is_first)
                out_.values.emplace_back(tmats_.name(), fmt::format("names.{}", bus), name->value,
                                         profile::Origin::Tmats);
        }
    }

    void read_vendor() {
        for (const std::string& group : tmats_.groups('V')) {
            for (const auto& [code, attribute] : tmats_.under(group + std::string(vendor_code))) {
                const std::string key = lower_case(code);
                if (key == lower_case(learnt_rate_code))
                    std::erase_if(out_.values, [](const Value& value) { return value.key() == "pcm.bit_rate"; });
                // A later version of rebus may have written keys that this one does not know.
                if ((is_vendor_key(key) || is_archive_key(key)) && profile::find_key(key) != nullptr)
                    out_.values.emplace_back(fmt::format("{}:{}", tmats_.name(), attribute->line), key,
                                             attribute->value, profile::Origin::Tmats);
            }
        }
    }

    const Tmats& tmats_;
    TmatsGroup group_;
    std::string word_parity_;  // F3, where that is about the parity bit within a Chapter 8 word.
    Description out_;
};

}  // namespace

bool describes_bus(const Tmats& tmats, const std::string& group) {
    const std::string type = lower_case(tmats.text(group + "\\TF"));
    const bool chapter8_frame = tmats.number(group + "\\F1") == chapter8::word_bits &&
                                parse_unsigned(tmats.text(group + "\\MF5"), 2) == pcm::FrameFormat{}.sync;
    return type == "1553" || type == "bus" || chapter8_frame || tmats.group_named('B', tmats.text(group + "\\DLN"));
}

Description describe_format(const Tmats& tmats, const std::string& group, bool is_chapter8) {
    return FormatReader(tmats, group).read(is_chapter8);
}

std::vector<Value> channel_names(const Tmats& tmats) {
    constexpr std::size_t longest_name = 256;  // Every channel may share one name, and each gets a copy.
    std::vector<Value> names;
    for (const Tmats::Channel& channel : tmats.channels()) {
        if (channel.type != "1553in" || channel.link.empty()) continue;
        const auto group = tmats.group_named('B', channel.link);
        const Tmats::Attribute* bus = group ? tmats.find(*group + "\\BNA-1") : nullptr;
        const std::string& name = bus != nullptr ? bus->value : channel.link;
        names.emplace_back(tmats.name(), fmt::format("names.{}", channel.id),
                           name.size() > longest_name ? printable(name, longest_name) : name, profile::Origin::Tmats);
    }
    return names;
}

}  // namespace rebus::tmats
