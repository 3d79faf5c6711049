#include "setup/profile/keys.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <sstream>
#include <tuple>
#include "base/text.h"
#include "setup/profile/key_groups.h"

namespace rebus::profile {
namespace {

constexpr unsigned most_words = pcm::FrameFormat::longest_frame / 4;

pcm::SubframeCounter& counter(P p) { return p.format.counter ? *p.format.counter : p.format.counter.emplace(); }

std::map<unsigned, unsigned> read_lengths(V value) {
    std::map<unsigned, unsigned> lengths;
    for (const std::string_view item : value.items()) {
        const std::size_t colon = item.find(':');
        const auto bits =
            colon == std::string_view::npos ? std::nullopt : parse_unsigned(trimmed(item.substr(colon + 1)));
        if (!bits || *bits < 4 || *bits > 64)
            value.refuse("words with their lengths of 4 to 64 bits, as in \"5:10, 7-9:12\"");
        for (const unsigned word :
             Value(value.where(), value.key(), std::string(item.substr(0, colon))).list(1, most_words)) {
            if (!lengths.emplace(word, *bits).second)
                value.object(fmt::format("pcm.lengths has word {} twice; list it once", word));
        }
    }
    return lengths;
}

std::vector<aerospatiale::Field> read_fields(V value) {
    std::vector<aerospatiale::Field> fields;
    for (const std::string_view item : value.items()) {
        const auto field = Value(value.where(), value.key(), std::string(item))
                               .choice<aerospatiale::Field>({"data", "parity", "a", "b", "c", "d"});
        if (std::ranges::count(fields, field) > 0) value.refuse("each field once");
        fields.push_back(field);
    }
    return fields;
}

std::vector<Key> aerospatiale_keys() {
    return {
        {"aerospatiale.flag",
         [](V v, P p) {
             p.aerospatiale.flag_first = v.choice({"last", "first"}) == 1;
         }},
        {"aerospatiale.order",
         [](V v, P p) {
             const std::vector<aerospatiale::Field> fields = read_fields(v);
             if (fields.size() != aerospatiale::field_count) v.refuse("data, parity, a, b, c and d, in any order");
             std::ranges::copy(fields, p.aerospatiale.order.begin());
         }},
        {"aerospatiale.inverted",
         [](V v, P p) {
             for (const aerospatiale::Field field : read_fields(v))
                 p.aerospatiale.inverted[static_cast<std::size_t>(field)] = true;
         }},
        {"aerospatiale.data_order",
         [](V v, P p) {
             p.aerospatiale.data_lsb_first = v.choice({"msb", "lsb"}) == 1;
         }},
        {"aerospatiale.date_order",
         [](V v, P p) {
             p.aerospatiale.date_low_first = v.choice({"high", "low"}) == 1;
         }},
        {"aerospatiale.blank", [](V v, P p) { p.aerospatiale.blank = static_cast<std::uint8_t>(v.hex(8)); }},
        {"aerospatiale.threshold",
         [](V v, P p) { p.aerospatiale.threshold = v.whole(512, aerospatiale::buffer_bytes); }},
    };
}

// As [1, 2] for one group, and [[1, 2], [3, 4]] or "1,2; 3,4" for several.
std::vector<std::vector<unsigned>> read_groups(V value) {
    std::string text = value.text();
    std::ranges::replace(text, ']', ';');
    std::erase(text, '[');
    std::vector<std::vector<unsigned>> groups;
    std::set<unsigned> all;
    std::istringstream parts(text);
    for (std::string part; std::getline(parts, part, ';');) {
        part.erase(0, part.find_first_not_of(", "));
        if (part.empty()) continue;
        for (const unsigned channel :
             groups.emplace_back(Value(value.where(), value.key(), part).list(1, most_sample_channels))) {
            if (!all.insert(channel).second) value.refuse("each channel once");
        }
        if (groups.back().empty() || groups.back().size() > Tape::most_tracks)
            value.refuse("1 to 4 tracks for each stream, as [1, 2] or [[1, 2], [3, 4]]");
    }
    if (groups.empty()) value.refuse("a channel's number");
    return groups;
}

std::vector<Key> tape_keys() {
    constexpr std::size_t most_channels = most_sample_channels;
    return {
        {"tape.tracks", [](V v, P p) { p.tape.groups = read_groups(v); }},
        {"tape.buses", [](V v, P p) { p.tape.buses = v.distinct(1, 65535); }},
        {"tape.direction",
         [](V v, P p) {
             p.tape.reversed = v.choice({"forward", "reverse"}) == 1;
         }},
        {"tape.speed", [](V v, P p) { p.tape.speed = v.number(0.001, 1000); }},
        {"tape.sample_type",
         [](V v, P p) {
             p.tape.sample_type = v.choice<SampleType>({"u8", "s8", "s16", "s24", "s32", "f32", "f64"});
         }},
        {"tape.byte_order",
         [](V v, P p) {
             p.tape.big_endian = v.choice({"little", "big"}) == 1;
         }},
        {"tape.channels", [](V v, P p) { p.tape.channels = v.whole(1, most_channels); }},
        {"tape.sample_rate", [](V v, P p) { p.tape.sample_rate = v.number(1, 1e11); }},
        {"tape.irig_channel", [](V v, P p) { p.tape.irig_channel = v.whole(1, most_channels); }},
        {"tape.irig_form",
         [](V v, P p) {
             p.tape.irig_modulated = v.choice({"modulated", "level"}) == 0;
         }},
        {"tape.doubt", [](V v, P p) { p.tape.doubt = v.number(1e-9, 0.5); }},
    };
}

std::vector<Key> dump_keys() {
    return {
        {"dump.cell_bits",
         [](V v, P p) {
             p.dump.cell_bytes = 1 + v.choice<unsigned>({"8", "16", "24", "32"});
             p.dump.word_bits = 8 * p.dump.cell_bytes;
         }},
        {"dump.word_bits",
         [](V v, P p) {
             p.dump.word_bits = v.whole(1, 32);
             if (p.dump.word_bits > 8 * p.dump.cell_bytes)
                 v.object(fmt::format("dump.word_bits is {}, but a cell has {} bits; set dump.cell_bits too",
                                      p.dump.word_bits, 8 * p.dump.cell_bytes));
         }},
        {"dump.byte_order",
         [](V v, P p) {
             p.dump.big_endian = v.choice({"little", "big"}) == 1 && p.dump.cell_bytes > 1;
         }},
        {"dump.align",
         [](V v, P p) {
             p.dump.left_aligned = v.choice({"right", "left"}) == 1 && p.dump.spare_bits() > 0;
         }},
        {"dump.bit_order",
         [](V v, P p) {
             p.dump.lsb_first = v.choice({"msb", "lsb"}) == 1;
         }},
        {"dump.skip", [](V v, P p) { p.dump.skip = v.whole(0, 1 << 20); }},
        {"dump.header_bytes", [](V v, P p) { p.dump.header_bytes = v.whole(0, 65535); }},
        {"dump.frame_bits",
         [](V v, P p) { p.dump.frame_bits = v.whole(17, std::uint64_t{2} * pcm::FrameFormat::longest_frame); }},
    };
}

std::vector<Key> frame_keys() {
    return {
        {"pcm.bit_rate", [](V v, P p) { p.format.bit_rate = std::llround(v.number(10, 1e10)); }},
        {"pcm.code", [](V v, P p) { p.code = static_cast<signal::LineCode>(v.index_in(signal::line_code_names)); }},
        {"pcm.sync", [](V v, P p) { p.format.sync = v.hex(36); }},
        {"pcm.sync_bits",
         [](V v, P p) {
             p.format.sync_bits = v.whole(16, 33);
             p.lock = pcm::SyncStrategy::suited_to(p.format.sync_bits);
         }},
        {"pcm.word_bits", [](V v, P p) { p.format.word_bits = v.whole(4, 64); }},
        {"pcm.words", [](V v, P p) { p.format.words = v.whole(2, most_words); }},
        {"pcm.lengths", [](V v, P p) { p.format.other_lengths = read_lengths(v); }},
        {"pcm.bit_order",
         [](V v, P p) {
             p.format.lsb_first = v.choice({"msb", "lsb"}) == 1;
         }},
        {"pcm.parity",
         [](V v, P p) {
             p.format.parity = v.choice<pcm::Parity>({"none", "odd", "even"});
         }},
        {"pcm.parity_place",
         [](V v, P p) {
             p.format.parity_leads = v.choice({"trailing", "leading"}) == 1;
         }},
        {"pcm.minor_frames", [](V v, P p) { p.format.minor_frames = v.whole(1, pcm::FrameFormat::most_minor_frames); }},
        {"subframe.word", [](V v, P p) { counter(p).word = v.whole(1, most_words); }},
        {"subframe.first_bit", [](V v, P p) { counter(p).first_bit = v.whole(1, 64); }},
        {"subframe.bits", [](V v, P p) { counter(p).bits = v.whole(1, 64); }},
        {"subframe.start", [](V v, P p) { counter(p).start = v.whole(0, 0xFFFF'FFFF); }},
        {"subframe.direction",
         [](V v, P p) {
             counter(p).counts_down = v.choice({"up", "down"}) == 1;
         }},
        {"subframe.reversed", [](V v, P p) { counter(p).reversed = v.flag(); }},
        {"lock.search_errors", [](V v, P p) { p.lock.search_errors = v.whole(0, 5); }},
        {"lock.lock_errors", [](V v, P p) { p.lock.lock_errors = v.whole(0, 8); }},
        {"lock.check_frames", [](V v, P p) { p.lock.check_frames = v.whole(1, 16); }},
        {"lock.flywheel_frames", [](V v, P p) { p.lock.flywheel_frames = v.whole(0, 64); }},
        {"lock.slip_bits", [](V v, P p) { p.lock.slip_bits = v.whole(0, 8); }},
    };
}

std::vector<Key> bus_keys() {
    return {
        {"bus.encoding",
         [](V v, P p) {
             p.encoding = v.choice<Encoding>({"chapter8", "aerospatiale", "none"});
         }},
        {"bus.label_bits", [](V v, P p) { p.chapter8.label_bits = v.whole(3, 4); }},
        {"bus.parity",
         [](V v, P p) {
             p.chapter8.even_parity = v.choice({"odd", "even"}) == 1;
         }},
        {"bus.tag_after",
         [](V v, P p) {
             p.chapter8.tag_place = v.choice<chapter8::TagPlace>(
                 {"first-command", "last-command", "each-command", "first-status", "last-word"});
         }},
        {"bus.tag_words", [](V v, P p) { p.chapter8.tag_words = v.whole(1, 3); }},
        {"bus.tag_marks",
         [](V v, P p) {
             p.chapter8.tag_marks_message = v.choice({"word", "message"}) == 1;
         }},
        {"bus.frame_time", [](V v, P p) { p.chapter8.frame_time = v.flag(); }},
        {"bus.message_time", [](V v, P p) { p.chapter8.message_time = v.flag(); }},
        {"bus.response_time", [](V v, P p) { p.chapter8.response_time = v.flag(); }},
        {"bus.time",
         [](V v, P p) {
             p.chapter8.weighting = v.choice<pcm::Weighting>({"binary", "bcd"});
         }},
        {"bus.time_zero", [](V v, P p) { p.chapter8.time_zero = v.clock_time(); }},
        {"bus.tag_offset_us", [](V v, P p) { p.chapter8.tag_offset = v.duration(1us, -1000, 1000); }},
        {"bus.response_offset_us", [](V v, P p) { p.chapter8.response_offset = v.duration(1us, -100, 100); }},
        {"bus.fill_stripped", [](V v, P p) { p.chapter8.fill_stripped = v.flag(); }},
        {"bus.quiet_us", [](V v, P p) { p.chapter8.quiet = p.aerospatiale.quiet = v.duration(1us, 40, 500'000); }},
        {"bus.buffer_words", [](V v, P p) { p.chapter8.buffer_words = v.whole(64, 1'000'000); }},
        {"bus.crc", [](V v, P p) { p.chapter8.crc.present = v.flag(); }},
        {"bus.crc_initial", [](V v, P p) { p.chapter8.crc.initial = static_cast<std::uint16_t>(v.hex(16)); }},
        {"bus.crc_final_xor", [](V v, P p) { p.chapter8.crc.final_xor = static_cast<std::uint16_t>(v.hex(16)); }},
        {"bus.crc_reflected", [](V v, P p) { p.chapter8.crc.reflected = v.flag(); }},
        {"bus.crc_covers_sync", [](V v, P p) { p.chapter8.crc.covers_sync = v.flag(); }},
        {"bus.mil1553a",
         [](V v, P p) {
             for (const unsigned bus : v.list(0, 65535)) p.revision_a.insert(static_cast<mil1553::BusNumber>(bus));
             p.chapter8.revision_a = p.chapter10.revision_a = p.revision_a;
             if (p.revision_a.contains(1)) p.aerospatiale.revision = mil1553::Revision::A;
         }},
        {"clock.prefer",
         [](V v, P p) {
             p.chapter8.prefer_outside_clock = v.choice({"stream", "irig"}) == 1;
         }},
        {"clock.year", [](V v, P p) { p.clock.year = v.whole<int>(1900, 2999); }},
        {"clock.step_s", [](V v, P p) { p.clock.step_forward = v.duration(1s, 2, 3600); }},
    };
}

std::vector<Key> replay_keys() {
    return {
        {"replay.response_us",
         [](V v, P p) {
             if (v.is("recorded")) return;
             if (v.text().find_first_of("0123456789") == std::string::npos)
                 v.refuse("recorded, or a number from 2 to 25.5");
             p.replay.response = v.duration(1us, 2, 25.5);
         }},
        {"replay.link",
         [](V v, P p) {
             p.replay.omit_damaged = v.choice({"mark", "omit"}) == 1;
         }},
        {"replay.max_delay_ms", [](V v, P p) { p.replay.max_delay = v.duration(1ms, 0, 3'600'000); }},
        {"dating.when",
         [](V v, P p) {
             p.replay.dating.when = v.choice<replay::DatingWhen>({"idle", "always", "never"});
         }},
        {"dating.rt", [](V v, P p) { p.replay.dating.rt = v.whole(0, 30); }},
        {"dating.subaddress", [](V v, P p) { p.replay.dating.subaddress = v.whole(1, 30); }},
        {"dating.interval_us", [](V v, P p) { p.replay.dating.interval = v.duration(1us, 0, 3'600'000'000); }},
    };
}

std::vector<Key> all_keys() {
    std::vector<Key> all;
    for (const auto& group : {frame_keys(), bus_keys(), aerospatiale_keys(), chapter10_keys(), tape_keys(), dump_keys(),
                              network_keys(), replay_keys()})
        all.insert(all.end(), group.begin(), group.end());
    for (std::size_t n = 0; n < chapter8::content_count; ++n) {
        all.push_back({label_key(n), [n](V v, P p) { p.chapter8.labels[n] = v.whole<std::uint8_t>(0, 15); }});
    }
    for (const char* name : {"bus.slots", "slots.N.frames", "slots.N.words", "names.N", "tmats.format"})
        all.push_back({name, {}});
    for (const char* name : {"name", "word", "low_word", "frames", "command", "data_word", "bus", "label", "place",
                             "first_bit", "bits", "signed", "scale", "offset", "units"})
        all.push_back({std::string("measurement.N.") + name, {}});
    return all;
}

}  // namespace

std::string label_key(std::size_t content) {
    constexpr std::array<const char*, chapter8::content_count> names{
        "overflow", "fill",   "user_1",   "user_2",    "response_time", "time_micro", "time_low", "time_high",
        "error_b",  "data_b", "status_b", "command_b", "error_a",       "data_a",     "status_a", "command_a"};
    return std::string("labels.") + names[content];
}

std::span<const Key> keys() {
    static const std::vector<Key> all = all_keys();
    return all;
}

const Key* find_key(std::string_view name) {
    const NumberedKey key(name);
    const auto found = std::ranges::find(keys(), key.pattern, &Key::name);
    return found != keys().end() ? &*found : nullptr;
}

NumberedKey::NumberedKey(std::string_view key) : pattern(key) {
    const std::size_t start = std::min(key.find('.'), key.size() - 1) + 1;
    const std::string_view digits = key.substr(std::min(start, key.size()), key.find('.', start) - start);
    const auto value = parse_unsigned(digits);
    if (!value || *value > 0xFFFF || std::to_string(*value) != digits) return;
    number = *value;
    pattern = fmt::format("{}N{}", key.substr(0, start), key.substr(start + digits.size()));
}

std::string NumberedKey::with(unsigned other) const {
    return fmt::format("{}{}{}", pattern.substr(0, pattern.find('N')), other, pattern.substr(pattern.find('N') + 1));
}

}  // namespace rebus::profile
