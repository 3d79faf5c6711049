#include "profile/tmats_format.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/text.h"
#include "chapter10/recorder.h"
#include "profile/keys.h"

namespace rebus::profile {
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
    Reader(const Tmats& tmats, std::string group) : tmats_(tmats), group_(std::move(group)) {}

    Description read(bool is_chapter8) {
        note_repeats();
        read_link();
        const unsigned parity_bits = read_words(is_chapter8);
        read_frame(read_sync(), parity_bits);
        read_counter();
        if (is_chapter8) read_buses();
        read_vendor();
        return std::move(out_);
    }

private:
    [[nodiscard]] std::string full(std::string_view code) const { return fmt::format("{}\\{}", group_, code); }
    [[nodiscard]] std::string word(std::string_view code) const { return lower_case(tmats_.text(full(code))); }
    [[nodiscard]] std::optional<std::uint64_t> number(std::string_view code) const { return tmats_.number(full(code)); }

    void set(std::string_view code, std::string key, std::string text) {
        const Tmats::Attribute* attribute = tmats_.find(full(code));
        if (attribute == nullptr) return;
        out_.values.emplace_back(fmt::format("{}:{} ({})", tmats_.name(), attribute->line, full(code)), std::move(key),
                                 std::move(text));
    }
    void copy(std::string_view code, std::string key) { set(code, std::move(key), word(code)); }

    template <class... Arguments>
    void contradict(fmt::format_string<Arguments...> text, Arguments&&... arguments) {
        out_.contradictions.push_back(fmt::format("{} contradicts itself: {}", tmats_.name(),
                                                  fmt::format(text, std::forward<Arguments>(arguments)...)));
    }

    void note_repeats() {
        constexpr std::size_t most_told = 5;
        for (const auto& [code, attribute] : tmats_.under(group_ + '\\')) {
            if (lower_case(attribute->value) == word(code) || code == "COM" || out_.contradictions.size() == most_told)
                continue;
            contradict("{} is both {} and {}; the first is used", printable(full(code)), printable(word(code)),
                       printable(attribute->value));
        }
    }

    void read_link() {
        std::string code = word("D1");
        if (code.starts_with("bio-")) code.replace(0, 3, "biphase");
        set("D1", "pcm.code", code);
        if (word("D7") == "y" && (code.empty() || code == "nrz-l")) set("D7", "pcm.code", "rnrz-l");
        copy("D2", "pcm.bit_rate");
        if (word("D6") == "r") set("D6", "tape.direction", "reverse");
        if (word("D3") == "e")
            out_.contradictions.push_back(
                fmt::format("{} says that the link is encrypted; rebus needs it decrypted", tmats_.name()));
    }

    // Returns the bits of a word's length that are PCM parity.
    unsigned read_words(bool is_chapter8) {
        const std::string parity = word("F3");
        const bool in_the_word = is_chapter8 && number("F1") == chapter8::word_bits;
        const unsigned parity_bits = (parity == "od" && !in_the_word) || parity == "ev" ? 1 : 0;
        if (in_the_word && parity == "od") set("F3", "bus.label_bits", "3");
        if (in_the_word && parity == "no" && word("TF") == "1553") set("F3", "bus.label_bits", "4");
        if (parity_bits != 0) set("F3", "pcm.parity", parity == "od" ? "odd" : "even");
        if (parity_bits == 0 && parity != "od" && parity != "no") copy("F3", "pcm.parity");
        set("F4", "pcm.parity_place", word("F4") == "l" ? "leading" : "trailing");
        set("F2", "pcm.bit_order", word("F2") == "l" ? "lsb" : "msb");
        set("F1", "pcm.word_bits", less(number("F1"), parity_bits, word("F1")));
        return parity_bits;
    }

    static std::string less(std::optional<std::uint64_t> length, unsigned parity_bits, const std::string& otherwise) {
        return length > 0 ? std::to_string(length.value_or(0) - parity_bits) : otherwise;
    }

    // Returns its length.
    std::optional<std::uint64_t> read_sync() {
        std::string digits = word("MF5");
        std::erase(digits, ' ');
        const auto pattern = parse_unsigned(digits, 2);
        if (!pattern) {
            set("MF5", "pcm.sync", "not binary: " + digits);
            copy("MF4", "pcm.sync_bits");
            return number("MF4");
        }
        if (const auto length = number("MF4"); length && *length != digits.size())
            contradict("{} says that the sync has {} bits, but its pattern has {}; the pattern is used", full("MF4"),
                       *length, digits.size());
        set("MF5", "pcm.sync", fmt::format("{:0{}X}", *pattern, (digits.size() + 3) / 4));
        set("MF5", "pcm.sync_bits", std::to_string(digits.size()));
        return digits.size();
    }

    void read_frame(std::optional<std::uint64_t> sync_bits, unsigned parity_bits) {
        const auto common = number("F1");
        std::uint64_t bits = sync_bits.value_or(0);
        std::vector<std::string> lengths;
        std::string first_item;
        for (const auto& [item, attribute] : tmats_.under(full("MFW1-"))) {
            const auto length = number("MFW2-" + item);
            // Some tools list the sync here as word 0, and some list every word.
            if (!length || length == common || parse_unsigned(attribute->value) == 0) continue;
            lengths.push_back(fmt::format("{}:{}", attribute->value, less(length, parity_bits, "0")));
            bits += *length - common.value_or(0);
            if (first_item.empty()) first_item = item;
        }
        if (!lengths.empty()) set("MFW1-" + first_item, "pcm.lengths", fmt::format("{}", fmt::join(lengths, ",")));
        copy("MF1", "pcm.words");
        const auto words = number("MF1");
        const auto stated = number("MF2");
        if (!sync_bits || !common || *common == 0 || !stated) return;
        if (word("MF1").empty() && *stated > bits && (*stated - bits) % *common == 0)
            set("MF2", "pcm.words", std::to_string((*stated - bits) / *common + 1));
        if (words && bits + (*words - 1) * *common != *stated) {
            contradict("{} says that a frame has {} bits, but its sync and {} words make {}; the words are used",
                       full("MF2"), *stated, *words - 1, bits + (*words - 1) * *common);
        }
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

    void read_buses() {
        const auto buses = tmats_.group_named('B', tmats_.text(full("DLN")));
        if (!buses) return;
        for (const auto& [item, name] : tmats_.under(*buses + "\\BNA-")) {
            const auto label = parse_unsigned(tmats_.text(*buses + "\\BID-" + item), 2);
            const std::uint64_t bus = label ? *label + 1 : parse_unsigned(item).value_or(0);
            if (bus >= 1 && bus <= chapter8::most_buses && !name->value.empty())
                out_.values.emplace_back(tmats_.name(), fmt::format("names.{}", bus), name->value);
        }
    }

    void read_vendor() {
        for (const std::string& group : tmats_.groups('V')) {
            for (const auto& [code, attribute] : tmats_.under(group + std::string(vendor_code))) {
                // A later version may have keys that this one has not.
                if (const std::string key = lower_case(code); travels(key) && find_key(key) != nullptr)
                    out_.values.emplace_back(fmt::format("{}:{}", tmats_.name(), attribute->line), key,
                                             attribute->value);
            }
        }
    }

    const Tmats& tmats_;
    std::string group_;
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
    std::vector<Value> names;
    for (const Tmats::Channel& channel : tmats.channels()) {
        const auto group = tmats.group_named('B', channel.link);
        const std::string name = group ? tmats.text(*group + "\\BNA-1") : "";
        if (channel.type == "1553in" && !channel.link.empty())
            names.emplace_back(tmats.name(), fmt::format("names.{}", channel.id), name.empty() ? channel.link : name);
    }
    return names;
}

std::string write_tmats(const Profile& profile, std::span<const Value> values, std::string_view link,
                        const BusNames& buses) {
    const pcm::FrameFormat& format = profile.format;
    const bool is_chapter8 = profile.encoding == Encoding::Chapter8;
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
        keys["bus.slots"] = list_text(format.slots.front());
    for (std::size_t n = 0; format.slots.size() > 1 && n < format.slots.size(); ++n) {
        keys[fmt::format("slots.{}.frames", n + 1)] = std::to_string(n + 1);
        keys[fmt::format("slots.{}.words", n + 1)] = format.slots[n].empty() ? "[]" : list_text(format.slots[n]);
    }
    text += "V-1\\ID:REBUS;\r\nV-1\\VN:REBUS;\r\n";
    for (const auto& [key, value] : keys)
        text += fmt::format("V-1{}{}:{};\r\n", vendor_code, key, chapter10::setup_value(value));
    return text;
}

}  // namespace rebus::profile
