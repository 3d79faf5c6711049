#include <array>
#include <map>

#include <fmt/format.h>

#include "base/time.h"
#include "setup/profile/profile.h"
#include "setup/tmats/format_keys.h"
#include "setup/tmats/vendor_keys.h"
#include "telemetry/chapter10/recorder.h"
#include "telemetry/chapter10/setup_attributes.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/line_code.h"

namespace rebus::tmats {
namespace {

// One line of the P group.
template <class Text>
std::string p_line(std::string_view code, const Text& value) {
    return fmt::format("P-1\\{}:{};\r\n", code, value);
}

std::string frame_attributes(const Profile& profile, std::string_view link) {
    constexpr std::array parities{"NO", "OD", "EV"};
    const pcm::FrameFormat& format = profile.format;
    const bool plain_chapter8 = profile.encoding == profile::Encoding::Chapter8 &&
                                format.word_bits == chapter8::word_bits && format.parity == pcm::Parity::None;
    const bool own_parity = plain_chapter8 && profile.chapter8.has_parity();
    std::string text = p_line("DLN", link);
    text += p_line("D1", "NRZ-L");
    text += p_line("D2", format.bit_rate.value_or(0));
    text += p_line("TF", plain_chapter8 ? "1553" : "TWO");
    text += p_line("F1", format.word_bits + format.parity_bits());
    text += p_line("F2", format.lsb_first ? 'L' : 'M');
    text += p_line("F3", own_parity ? "OD" : parities[static_cast<std::size_t>(format.parity)]);
    text += p_line("F4", own_parity || format.parity_leads ? 'L' : 'T');
    text += p_line("MF\\N", format.minor_frames);
    text += p_line("MF1", format.words);
    text += p_line("MF2", format.frame_bits());
    text += p_line("MF3", "FPT");
    text += p_line("MF4", format.sync_bits);
    text += p_line("MF5", fmt::format("{:0{}b}", format.sync, format.sync_bits));
    std::size_t item = 0;
    for (const auto& [word, bits] : format.other_lengths) {
        ++item;
        text += p_line(fmt::format("MFW1-{}", item), word);
        text += p_line(fmt::format("MFW2-{}", item), bits + format.parity_bits());
    }
    if (item > 0) text += p_line("MFW\\N", item);
    return text;
}

std::string counter_attributes(const pcm::FrameFormat& format) {
    if (!format.counter) return p_line("ISF\\N", 0);
    const pcm::SubframeCounter& counter = *format.counter;
    const unsigned word_bits = format.bits_of(counter.word);
    const std::uint64_t steps = format.minor_frames - 1;
    std::string text = p_line("ISF\\N", 1);
    text += p_line("ISF1-1", "SFID");
    text += p_line("ISF2-1", "ID");
    text += p_line("IDC1-1", counter.word);
    text += p_line("IDC2-1", word_bits + format.parity_bits());
    text += p_line("IDC3-1", counter.first_bit);
    text += p_line("IDC4-1", counter.bits != 0 ? counter.bits : word_bits + 1 - counter.first_bit);
    text += p_line("IDC5-1", counter.reversed != format.lsb_first ? 'L' : 'M');
    text += p_line("IDC6-1", counter.start);
    text += p_line("IDC7-1", 1);
    text += p_line("IDC8-1", counter.counts_down ? counter.start - steps : counter.start + steps);
    text += p_line("IDC9-1", format.minor_frames);
    text += p_line("IDC10-1", counter.counts_down ? "DEC" : "INC");
    return text;
}

std::string bus_attributes(std::string_view link, const BusNames& buses) {
    std::string text = fmt::format("B-1\\DLN:{};\r\nB-1\\NBS\\N:{};\r\n", link, buses.size());
    std::size_t item = 0;
    for (const auto& [bus, name] : buses) {
        ++item;
        text += fmt::format("B-1\\BID-{0}:{1:04b};\r\nB-1\\BNA-{0}:{2};\r\nB-1\\BT-{0}:1553;\r\n", item, bus - 1,
                            chapter10::setup_value(name));
    }
    return text;
}

using VendorKeys = std::map<std::string, std::string>;

VendorKeys vendor_keys_of(const Profile& profile, std::span<const Value> values) {
    constexpr std::array encodings{"chapter8", "aerospatiale", "none"};
    const pcm::FrameFormat& format = profile.format;
    VendorKeys keys{{"bus.encoding", encodings[static_cast<std::size_t>(profile.encoding)]}};
    for (const Value& value : values) {
        if (is_vendor_key(value.key()) && !value.key().starts_with("slots.")) keys[value.key()] = value.text();
    }
    // The slots are taken from the format and not from the keys, since quick-look words may have changed the default.
    keys.erase("bus.slots");
    if (format.slots.size() == 1 && format.slots.front().size() + 1 < format.words)
        keys["bus.slots"] = profile::list_text(format.slots.front());
    if (format.slots.size() > 1) {
        for (std::size_t n = 0; n < format.slots.size(); ++n) {
            keys[fmt::format("slots.{}.frames", n + 1)] = std::to_string(n + 1);
            keys[fmt::format("slots.{}.words", n + 1)] =
                format.slots[n].empty() ? "[]" : profile::list_text(format.slots[n]);
        }
    }
    return keys;
}

VendorKeys archive_keys_of(const Profile& profile, const ArchivePart& part) {
    const std::span<const Value> values = profile.made_from ? *profile.made_from : std::span<const Value>{};
    VendorKeys keys = vendor_keys_of(profile, values);
    // They tell how an earlier recording was stored.
    std::erase_if(keys, [](const auto& key) { return key.first.starts_with("chapter10."); });
    for (const Value& value : values) {
        if (is_archive_key(value.key())) keys[value.key()] = value.text();
    }
    keys["archive.notes"] = "true";
    keys["archive.part"] = std::to_string(part.number);
    keys["archive.code"] = signal::name(profile.original_code());
    if (part.tracks > 1) keys["archive.tracks"] = std::to_string(part.tracks);
    if (profile.dqe.is_used()) keys["archive.dqe"] = "true";
    if (profile.clock.start) keys["archive.start_time"] = format_time(*profile.clock.start);
    if (!profile.format.bit_rate) keys[std::string(learnt_rate_code)] = "LEARNT";
    return keys;
}

std::string vendor_attributes(const VendorKeys& keys) {
    std::string text = "V-1\\ID:REBUS;\r\nV-1\\VN:REBUS;\r\n";
    for (const auto& [key, value] : keys)
        text += fmt::format("V-1{}{}:{};\r\n", vendor_code, key, chapter10::setup_value(value));
    return text;
}

}  // namespace

std::string write_tmats(const Profile& profile, std::span<const Value> values, std::string_view link,
                        const BusNames& buses) {
    return frame_attributes(profile, link) + counter_attributes(profile.format) + bus_attributes(link, buses) +
           vendor_attributes(vendor_keys_of(profile, values));
}

std::string write_archive_tmats(Profile profile, const ArchivePart& part, std::string_view link) {
    constexpr unsigned most_buses = 16;
    const std::string vendor = vendor_attributes(archive_keys_of(profile, part));
    profile.format.bit_rate = profile.format.bit_rate.value_or(part.learnt_bit_rate);
    std::erase_if(profile.names,
                  [](const BusNames::value_type& name) { return name.first == 0 || name.first > most_buses; });
    const bool names_buses = profile.encoding != profile::Encoding::None && !profile.names.empty();
    return frame_attributes(profile, link) + counter_attributes(profile.format) +
           (names_buses ? bus_attributes(link, profile.names) : "") + vendor;
}

}  // namespace rebus::tmats
