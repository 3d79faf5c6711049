#include "setup/tmats/format_keys.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "base/text.h"
#include "setup/profile/keys.h"
#include "setup/tmats/frame_readings.h"
#include "telemetry/chapter10/recorder.h"

namespace rebus::tmats {
namespace {

constexpr std::string_view vendor_code = "\\REBUS\\";

// The keys that travel in vendor attributes: how to read the frames, and nothing of what to do with the messages.
bool travels(std::string_view key) {
    constexpr std::array<std::string_view, 7> starts{"chapter10.randomized", "bus.",   "labels.",
                                                     "aerospatiale.",        "slots.", "chapter10.long_words",
                                                     "chapter10.swap_bytes"};
    return std::ranges::any_of(starts, [&](std::string_view start) { return key.starts_with(start); });
}

class Reader {
public:
    Reader(const Tmats& tmats, std::string group) : tmats_(tmats), group_(tmats, std::move(group)) {}

    Description read(bool is_chapter8) {
        note_repeats();
        read_link();
        if (gives_frame(group_)) {
            out_.frames = read_frames(group_, read_words(is_chapter8));
            read_counter();
        }
        if (const auto buses = tmats_.group_named('B', tmats_.text(full("DLN"))); buses && is_chapter8) {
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
    void contradict(fmt::format_string<Arguments...> text, Arguments&&... arguments) {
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

    void note_repeats() {
        constexpr std::size_t most_told = 5;
        for (const auto& [code, attribute] : tmats_.under(full(""))) {
            const bool is_left_to_the_stream =
                (code == "MF1" || code == "MF2") && number(code) && parse_unsigned(attribute->value);
            if (attribute == tmats_.find(full(code)) || code == "COM" || is_left_to_the_stream) continue;
            contradict("{} is both {} and {}; the first is used", printable(full(code)), printable(word(code)),
                       printable(attribute->value));
            if (out_.warnings.size() == most_told) return;
        }
    }

    void read_link() {
        read_code();
        // Recorders write a rate of 0 where they know none.
        const std::string rate = word("D2");
        double bit_rate = 1;
        const auto parsed = std::from_chars(rate.data(), rate.data() + rate.size(), bit_rate);
        if (bit_rate != 0 || parsed.ptr != rate.data() + rate.size()) copy("D2", "pcm.bit_rate");
        if (word("D6") == "r") set("D6", "tape.direction", "reverse");
        if (word("D3") == "e") warn("says that the link is encrypted; rebus needs it decrypted");
    }

    void read_code() {
        std::string code = word("D1");
        if (code.starts_with("bio-")) code.replace(0, 3, "biphase");
        // Detection may know a code that TMATS has no name for.
        if (code != "other") set("D1", "pcm.code", code);
        const bool randomized = word("D7") == "y";
        const bool in_levels = code.empty() || code == "nrz-l" || code == "rnrz-l";
        if (randomized && in_levels) set("D7", "pcm.code", "rnrz-l");
        if ((randomized && !in_levels) || ((randomized || code == "rnrz-l") && word("D8") == "oth"))
            warn(
                "says that the link is randomized otherwise than as 15-bit RNRZ-L, which alone rebus can undo; if no "
                "frames are found, derandomize it first");
    }

    // Returns the bits of a word's length that are PCM parity.
    unsigned read_words(bool is_chapter8) {
        const std::string parity = word("F3");
        const bool is_bus_type = word("TF") == "1553" || word("TF") == "bus";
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
        return word == "od" ? "odd parity" : word == "ev" ? "even parity" : word == "no" ? "no parity" : "";
    }

    void read_bus_parity(const TmatsGroup& buses) {
        const std::string parity = buses.word("BP");
        if (parity.empty()) return;
        if (parity_name(parity).empty())
            return warn(fmt::format("gives {} as {}, which is not OD, EV or NO, so it is ignored", buses.full("BP"),
                                    printable(parity)));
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
        set("IDC5-1", "subframe.reversed",
            (order == "l" || order == "m") && (order == "l") != (word("F2") == "l") ? "true" : "false");
        const auto first = number("IDC6-1");
        const auto last = number("IDC8-1");
        if (!first) return;
        const std::uint64_t later = std::max<std::uint64_t>(number("IDC7-1").value_or(1), 1) - 1;
        set("IDC6-1", "subframe.start", std::to_string(down ? *first + later : *first - std::min(*first, later)));
        if (const std::uint64_t values = last ? std::max(*first, *last) - std::min(*first, *last) + 1 : 0;
            last && values != frames) {
            contradict("{} says {} minor frames, but the subframe counter has {} values; the first is used",
                       full("MF\\N"), frames.value_or(0), values);
        }
    }

    void read_names(const std::string& buses) {
        for (const auto& [item, name] : tmats_.under(buses + "\\BNA-")) {
            const auto label = parse_unsigned(tmats_.text(fmt::format("{}\\BID-{}", buses, item)), 2);
            const std::uint64_t bus = label ? *label + 1 : parse_unsigned(item).value_or(0);
            if (bus >= 1 && bus <= chapter8::most_buses && name == tmats_.find(fmt::format("{}\\BNA-{}", buses, item)))
                out_.values.emplace_back(tmats_.name(), fmt::format("names.{}", bus), name->value,
                                         profile::Origin::Tmats);
        }
    }

    void read_vendor() {
        for (const std::string& group : tmats_.groups('V')) {
            for (const auto& [code, attribute] : tmats_.under(group + std::string(vendor_code))) {
                // A later version may have keys that this one has not.
                if (const std::string key = lower_case(code); travels(key) && profile::find_key(key) != nullptr)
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

std::string counter_attributes(const pcm::FrameFormat& format) {
    if (!format.counter) return "P-1\\ISF\\N:0;\r\n";
    const pcm::SubframeCounter& counter = *format.counter;
    const unsigned word_bits = format.bits_of(counter.word);
    const unsigned bits = counter.bits != 0 ? counter.bits : word_bits + 1 - counter.first_bit;
    const std::uint64_t steps = format.minor_frames - 1;
    return fmt::format(
        "P-1\\ISF\\N:1;\r\nP-1\\ISF1-1:SFID;\r\nP-1\\ISF2-1:ID;\r\nP-1\\IDC1-1:{};\r\nP-1\\IDC2-1:{};\r\nP-1\\IDC3-1:{}"
        ";\r\nP-1\\IDC4-1:{};\r\n"
        "P-1\\IDC5-1:{};\r\nP-1\\IDC6-1:{};\r\nP-1\\IDC7-1:1;\r\nP-1\\IDC8-1:{};\r\nP-1\\IDC9-1:{};\r\nP-1\\IDC10-1:{};"
        "\r\n",
        counter.word, word_bits + format.parity_bits(), counter.first_bit, bits,
        counter.reversed != format.lsb_first ? 'L' : 'M', counter.start,
        counter.counts_down ? counter.start - steps : counter.start + steps, format.minor_frames,
        counter.counts_down ? "DEC" : "INC");
}

}  // namespace

bool describes_bus(const Tmats& tmats, const std::string& group) {
    const std::string type = lower_case(tmats.text(group + "\\TF"));
    const bool chapter8_frame = tmats.number(group + "\\F1") == chapter8::word_bits &&
                                parse_unsigned(tmats.text(group + "\\MF5"), 2) == pcm::FrameFormat{}.sync;
    return type == "1553" || type == "bus" || chapter8_frame || tmats.group_named('B', tmats.text(group + "\\DLN"));
}

Description describe_format(const Tmats& tmats, const std::string& group, bool is_chapter8) {
    return Reader(tmats, group).read(is_chapter8);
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

std::string write_tmats(const Profile& profile, std::span<const Value> values, std::string_view link,
                        const BusNames& buses) {
    const pcm::FrameFormat& format = profile.format;
    const bool is_chapter8 = profile.encoding == profile::Encoding::Chapter8;
    const bool plain_chapter8 =
        is_chapter8 && format.word_bits == chapter8::word_bits && format.parity == pcm::Parity::None;
    const bool own_parity = plain_chapter8 && profile.chapter8.has_parity();
    constexpr std::array parities{"NO", "OD", "EV"};
    std::string text = fmt::format(
        "P-1\\DLN:{};\r\nP-1\\D1:NRZ-L;\r\nP-1\\D2:{};\r\nP-1\\TF:{};\r\nP-1\\F1:{};\r\nP-1\\F2:{};\r\nP-1\\F3:{};"
        "\r\nP-1\\F4:{};\r\n"
        "P-1\\MF\\N:{};\r\nP-1\\MF1:{};\r\nP-1\\MF2:{};\r\nP-1\\MF3:FPT;\r\nP-1\\MF4:{};\r\nP-1\\MF5:{:0{}b};\r\n",
        link, format.bit_rate.value_or(0), plain_chapter8 ? "1553" : "TWO", format.word_bits + format.parity_bits(),
        format.lsb_first ? 'L' : 'M', own_parity ? "OD" : parities[static_cast<std::size_t>(format.parity)],
        own_parity || format.parity_leads ? 'L' : 'T', format.minor_frames, format.words, format.frame_bits(),
        format.sync_bits, format.sync, format.sync_bits);
    std::size_t item = 0;
    for (const auto& [word, bits] : format.other_lengths)
        text += fmt::format("P-1\\MFW1-{0}:{1};\r\nP-1\\MFW2-{0}:{2};\r\n", ++item, word, bits + format.parity_bits());
    if (item > 0) text += fmt::format("P-1\\MFW\\N:{};\r\n", item);
    text += counter_attributes(format) + fmt::format("B-1\\DLN:{};\r\nB-1\\NBS\\N:{};\r\n", link, buses.size());
    item = 0;
    for (const auto& [bus, name] : buses)
        text += fmt::format("B-1\\BID-{0}:{1:04b};\r\nB-1\\BNA-{0}:{2};\r\nB-1\\BT-{0}:1553;\r\n", ++item, bus - 1,
                            chapter10::setup_value(name));

    // The slots are written out, since quick-look words may have shaped the default.
    std::map<std::string, std::string> keys{{"bus.encoding", is_chapter8 ? "chapter8" : "aerospatiale"}};
    for (const Value& value : values) {
        if (travels(value.key()) && !value.key().starts_with("slots.")) keys[value.key()] = value.text();
    }
    keys.erase("bus.slots");
    if (format.slots.size() == 1 && format.slots.front().size() + 1 < format.words)
        keys["bus.slots"] = profile::list_text(format.slots.front());
    for (std::size_t n = 0; format.slots.size() > 1 && n < format.slots.size(); ++n) {
        keys[fmt::format("slots.{}.frames", n + 1)] = std::to_string(n + 1);
        keys[fmt::format("slots.{}.words", n + 1)] =
            format.slots[n].empty() ? "[]" : profile::list_text(format.slots[n]);
    }
    text += "V-1\\ID:REBUS;\r\nV-1\\VN:REBUS;\r\n";
    for (const auto& [key, value] : keys)
        text += fmt::format("V-1{}{}:{};\r\n", vendor_code, key, chapter10::setup_value(value));
    return text;
}

}  // namespace rebus::tmats
