#include <cmath>
#include <numeric>
#include <random>
#include <sstream>

#include "bus/mil1553/transfer.h"
#include "bus/mil1553/waveform.h"
#include "found_values.h"
#include "setup/detect/bits.h"
#include "setup/profile/keys.h"
#include "support/stream_rig.h"

namespace rebus::test::other_encoders_test {
namespace {

using chapter8::Content;
using Table = decltype(chapter8::Settings::labels);
using Units = std::vector<std::uint32_t>;
using testing::Contains;

constexpr std::uint32_t fill = 0x01AAAA;
constexpr std::size_t slots = 255;

ByteVector encoded(const std::string& toml, const Messages& messages = flight(300ms)) {
    return StreamRig("pcm.bit_rate = 2e6\n" + toml).encode(messages);
}

detect::Findings found_in(Bytes stream) { return detect::examine_bits(stream, {}); }

ByteVector with_errors(ByteVector stream, double rate, unsigned seed) {
    std::mt19937 random(seed);
    std::geometric_distribution<std::size_t> gap(rate);
    for (std::size_t at = gap(random); at < 8 * stream.size(); at += 1 + gap(random))
        stream[at / 8] ^= static_cast<std::uint8_t>(1U << at % 8);
    return stream;
}

// Frames of these 24-bit words, as many as they fill.
ByteVector framed(const Units& words, std::uint32_t sync = 0xFAF320) {
    ByteVector stream;
    for (std::size_t n = 0; n < words.size() / slots * slots; ++n) {
        if (n % slots == 0) append_big<3>(stream, sync);
        append_big<3>(stream, words[n]);
    }
    return stream;
}

Units words_in(Bytes stream) {
    Units words;
    for (std::size_t n = 0; 3 * n + 3 <= stream.size(); ++n) {
        if (n % (slots + 1) != 0)
            words.push_back(std::uint32_t{stream[3 * n]} << 16 | std::uint32_t{stream[3 * n + 1]} << 8 |
                            stream[3 * n + 2]);
    }
    return words;
}

Table shuffled_table(unsigned seed) {
    Table table = chapter8::Settings{}.labels;
    std::shuffle(table.begin(), table.end(), std::mt19937(seed));
    return table;
}

std::string keys_of(const Table& table) {
    std::string keys;
    for (std::size_t n = 0; n < table.size(); ++n) keys += fmt::format("{} = {}\n", profile::label_key(n), table[n]);
    return keys;
}

// With side A's labels the lower, since the stream need not tell the sides apart.
std::vector<unsigned> labels_of(const Table& table, std::initializer_list<Content> others) {
    using enum Content;
    const auto of = [&](std::initializer_list<Content> contents) {
        std::vector<unsigned> labels;
        for (const Content content : contents) labels.push_back(table[static_cast<std::size_t>(content)]);
        return labels;
    };
    std::vector<std::vector<unsigned>> parts{of({CommandA, StatusA, DataA}), of({CommandB, StatusB, DataB})};
    std::ranges::sort(parts);
    std::vector<unsigned> all = of(others);
    for (const std::vector<unsigned>& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
}

Table table_in(const detect::Findings& findings) {
    return profile::make_profile(findings.added_to({})).chapter8.labels;
}

// One bus with messages of many lengths and every direction, 1.3 ms apart, on sides A and B in turn.
Messages varied_traffic(unsigned sides = 2) {
    Messages messages;
    for (unsigned n = 0; n < 240; ++n) {
        const unsigned count = 1 + n * 7 % 12;
        const auto command = [&](unsigned rt, bool transmit) {
            return fmt::format("C{:04X}", mil1553::Command::make(rt, transmit, 1 + n % 5, count).word);
        };
        std::string data;
        for (unsigned word = 0; word < count; ++word) data += fmt::format(" D{:04X}", (n * 7919 + word * 257) & 0xFFFF);
        const std::array forms{command(5, false) + data + " S2800/60", command(9, true) + " S4800/70" + data,
                               command(5, false) + " " + command(9, true) + " S4800/70" + data + " S2800/60"};
        messages.push_back(message(forms[n % 3], at("097:09:00:00") + n * 1301us));
        messages.back().side = static_cast<mil1553::Side>(n / 3 % sides);
    }
    return messages;
}

TEST(OtherEncoders, AnyLabelTableIsFoundWhateverTheStreamLacks) {
    using enum Content;
    for (unsigned seed = 0; seed < 6; ++seed) {
        const Table table = shuffled_table(seed);
        const auto check = [&](const std::string& keys, std::initializer_list<Content> others) {
            const ByteVector stream = encoded(keys_of(table) + keys, varied_traffic());
            EXPECT_EQ(labels_of(table_in(found_in(stream)), others), labels_of(table, others)) << seed << keys;
            EXPECT_EQ(labels_of(table_in(found_in(with_errors(stream, 1e-2, seed))), others), labels_of(table, others))
                << seed << keys << " in noise";
        };
        check("bus.frame_time = true", {Fill, Response, TimeHigh, TimeLow, TimeMicro});
        check("bus.label_bits = 4", {Fill, Response, TimeHigh, TimeLow, TimeMicro});
        check("bus.message_time = false", {Fill, Response});
        check("bus.response_time = false", {Fill, TimeHigh, TimeLow, TimeMicro});

        Units words = words_in(encoded(keys_of(table), varied_traffic()));
        std::erase_if(words, [&](std::uint32_t word) { return (word >> 16 & 15) == table[1]; });
        EXPECT_EQ(labels_of(table_in(found_in(framed(words))), {TimeMicro}), labels_of(table, {TimeMicro})) << seed;
    }
}

TEST(OtherEncoders, OnlyTheLabelsThatDifferAreChanged) {
    for (const std::string keys :
         {"labels = {fill = 2, user_1 = 1}", "labels = {status_a = 13, data_a = 14}",
          "labels = {time_micro = 6, time_low = 5}", "labels = {time_micro = 7, time_high = 5}\nbus.frame_time = true"})
        EXPECT_EQ(table_in(found_in(encoded(keys))), StreamRig(keys).profile.chapter8.labels) << keys;
    EXPECT_EQ(value_of(found_in(encoded("")), "labels.fill"), "none");
}

TEST(OtherEncoders, ItSaysWhatTheStreamLeavesOpenOfItsSides) {
    const std::string keys = "labels = {command_a = 2, user_1 = 15, data_a = 3, user_2 = 13}";
    EXPECT_THAT(found_in(encoded(keys, varied_traffic())).warnings, ElementsAre(Says("A and B may be swapped")));
    const detect::Findings one_side = found_in(encoded(keys, varied_traffic(1)));
    EXPECT_EQ(value_of(one_side, "labels.command_a"), "2");
    EXPECT_THAT(one_side.warnings, Contains(Says("no words showed labels.command_b")));
    EXPECT_FALSE(one_side.is_conclusive);
}

TEST(OtherEncoders, ErrorWordsTellTheSidesApart) {
    // Side A has two of the labels that side B usually has.
    const std::string keys =
        "labels = {command_a = 11, status_a = 9, data_a = 14, command_b = 15, status_b = 13, data_b = 10}";
    Messages messages = varied_traffic();
    for (mil1553::Message& one : messages) {
        if (one.size == 9) one.roles[4] = mil1553::Role::Faulty;
    }
    const detect::Findings got = found_in(encoded(keys, messages));
    EXPECT_EQ(table_in(got), StreamRig(keys).profile.chapter8.labels);
    EXPECT_THAT(got.warnings, IsEmpty());
}

TEST(OtherEncoders, AGivenTableIsKeptAndSaidToDisagree) {
    const std::vector<profile::Value> given{{"a test", "labels.fill", "1"}};
    const detect::Findings got = detect::examine_bits(encoded("labels = {status_a = 13, data_a = 14}"), given);
    EXPECT_EQ(value_of(got, "labels.status_a"), "none");
    EXPECT_THAT(got.warnings, Contains(Says("fits labels.data_a=14 labels.status_a=13 better")));
}

TEST(OtherEncoders, ATerminalThatAlwaysSendsTooMuchDoesNotDiscreditTheTable) {
    Messages messages;
    for (int n = 0; n < 100; ++n) messages.push_back(message("C2C21 S2800/60 D0001 D0002 D0003 D0004 D0005", n * 1ms));
    EXPECT_EQ(value_of(found_in(encoded("", messages)), "bus.encoding"), "chapter8");
}

TEST(OtherEncoders, LabelsThatStopFittingLaterInTheFlightGiveStatus1) {
    Messages side_b = flight(1s);
    for (mil1553::Message& one : side_b) one.side = mil1553::Side::B;
    const ByteVector first = encoded("", varied_traffic(1));
    const ByteVector later = encoded("labels = {command_b = 9, data_b = 11}", side_b);
    const Scratch scratch;
    scratch.write("in.bin", std::string(text_of(first)) + std::string(text_of(later)));
    const Result got = scratch.run("rebus decode in.bin -o null:");
    EXPECT_EQ(got.status, 1);
    EXPECT_THAT(got.err, HasSubstr("does not fit the rest"));
    scratch.must("rebus decode in.bin -o null: --set labels.command_b=9 --set labels.data_b=11");
}

TEST(OtherEncoders, AerospatialeIsFoundThoughItStartsInMidMessage) {
    Messages messages{message("S0800", 1ms)};
    for (int n = 2; n < 100; ++n)
        messages.push_back(message(fmt::format("C0822 D{:04X} D{:04X} S0800/60", n * 599, n * 311), n * 1ms));
    const ByteVector stream = encoded("bus.encoding = 'aerospatiale'\npcm.word_bits = 8", messages);
    EXPECT_EQ(value_of(found_in(stream), "bus.encoding"), "aerospatiale");
}

TEST(OtherEncoders, ASyncOfItsOwnIsFoundUnderAnotherTable) {
    for (unsigned seed = 0; seed < 6; ++seed) {
        const ByteVector stream = encoded(keys_of(shuffled_table(seed)) + "pcm.sync = 'D4B319'");
        EXPECT_EQ(value_of(found_in(stream), "pcm.sync"), "D4B319") << seed;
    }
}

TEST(OtherEncoders, NoiseChangesNothingThatIsFound) {
    for (const char* width : {"label_bits = 3", "label_bits = 4", "parity = 'even'"}) {
        for (const char* time : {"time = 'bcd'", "time = 'binary'", "time = 'bcd', frame_time = true"}) {
            const ByteVector stream = encoded(fmt::format("bus = {{{}, {}}}", width, time));
            const detect::Findings clean = found_in(stream);
            EXPECT_EQ(value_of(clean, "bus.parity"), width[0] == 'p' ? "even" : "none");
            for (unsigned seed = 0; seed < 4; ++seed)
                EXPECT_EQ(found_in(with_errors(stream, 1e-2, seed)).line(), clean.line()) << seed;
        }
    }
}

// At 8 Mbit/s, where a word takes 3 us, with a tag of so many words after each word that `is_tagged` picks.
ByteVector with_tags(const std::function<bool(const mil1553::Message&, std::size_t)>& is_tagged, unsigned tag_words,
                     bool marks_message) {
    const chapter8::WordLayout maker({});
    const Messages messages = varied_traffic();
    Units words;
    for (const mil1553::Message& one : messages) {
        for (std::size_t n = 0; n < one.size; ++n) {
            const Ticks start = one.time + static_cast<int>(n) * mil1553::word_time;
            const auto due = static_cast<std::size_t>((start - messages.front().time) / 3us) * slots / (slots + 1);
            words.resize(std::max(words.size(), due), fill);
            words.push_back(maker.make(0, chapter8::content_of(one.roles[n], one.side), one.words[n]));
            const pcm::TimeWords time = pcm::write_binary(marks_message ? one.time : start);
            const std::array values{time.high, time.low, time.micro};
            for (std::size_t part = 3 - tag_words; part < 3 && is_tagged(one, n); ++part)
                words.push_back(maker.make(0, chapter8::frame_time_contents[part], values[part]));
        }
    }
    return framed(words);
}

TEST(OtherEncoders, TheTagsPlaceLengthAndMeaningAreFound) {
    using mil1553::Message;
    using mil1553::Role;
    const auto layout = [](const ByteVector& stream) {
        const detect::Findings got = found_in(stream);
        return fmt::format("{} {} {}", value_of(got, "bus.tag_after"), value_of(got, "bus.tag_words"),
                           value_of(got, "bus.tag_marks"));
    };
    const auto first = [](const Message& /*one*/, std::size_t n) { return n == 0; };
    const auto commands = [](const Message& one, std::size_t n) { return one.roles[n] == Role::Command; };
    const auto last_command = [&](const Message& one, std::size_t n) {
        return commands(one, n) && !commands(one, n + 1);
    };
    const auto status = [](const Message& one, std::size_t n) {
        return std::cmp_equal(n, std::countr_zero(one.places_of(Role::Status)));
    };
    const auto last = [](const Message& one, std::size_t n) { return n + 1 == one.size; };
    EXPECT_EQ(layout(with_tags(first, 3, false)), "none none none");
    EXPECT_EQ(layout(with_tags(first, 2, false)), "none 2 none");
    EXPECT_EQ(layout(with_tags(commands, 3, false)), "each-command none none");
    EXPECT_EQ(layout(with_tags(last_command, 3, false)), "last-command none word");
    EXPECT_EQ(layout(with_tags(status, 3, true)), "first-status none message");
    EXPECT_EQ(layout(with_tags(last, 2, false)), "last-word 2 word");
    EXPECT_EQ(layout(with_tags(last, 1, false)), "last-word 1 assumed word");
    EXPECT_THAT(found_in(with_tags([](const Message& /*one*/, std::size_t n) { return n == 2; }, 3, false)).warnings,
                Contains(Says("bus.tag_after")));
}

TEST(OtherEncoders, AerospatialeThatFillsTheFrameNeedsNoProfile) {
    for (const std::string keys : {"", "pcm.parity=odd ", "pcm.parity=even pcm.parity_place=leading "}) {
        for (const std::string layout : {"", " aerospatiale.flag=first aerospatiale.blank=55"}) {
            std::string toml = "pcm.words=127 pcm.word_bits=8 " + keys + "bus.encoding=aerospatiale" + layout;
            const std::string wanted = "pcm.code=nrz-l pcm.sync=FAF320 " + toml;
            toml.clear();
            std::istringstream settings(wanted);
            for (std::string key, value; std::getline(settings, key, '=') && std::getline(settings, value, ' ');)
                toml += fmt::format("{} = '{}'\n", key, value);
            const ByteVector stream = encoded(toml, flight(300ms, 1));
            EXPECT_EQ(found_in(stream).line(), wanted);
            EXPECT_EQ(found_in(with_errors(stream, 3e-3, 1)).line(), wanted);
        }
    }
}

TEST(NoBus, ABusThatNoReadingFitsIsRefusedWithItsRemedy) {
    const auto refusal = [](const ByteVector& stream) {
        const detect::Findings got = found_in(stream);
        return got.unreadable && !got.carries_bus ? got.fact("bus.encoding")->reason : "not refused";
    };
    const std::string bytes = "pcm.word_bits = 8\nbus.encoding = 'aerospatiale'\n";
    EXPECT_THAT(refusal(encoded(bytes + "bus.slots = '4-255'", flight(300ms, 1))), HasSubstr("bus.slots"));
    EXPECT_THAT(refusal(encoded(bytes + "aerospatiale.order = 'a,b,c,d,parity,data'", flight(300ms, 1))),
                HasSubstr("[aerospatiale]"));
    Units mixed = words_in(encoded("bus.slots = '2-255'"));
    for (std::size_t n = 0; n < mixed.size(); n += slots) mixed[n] = 0x0D0000 + static_cast<std::uint32_t>(n / slots);
    EXPECT_THAT(refusal(framed(mixed)), HasSubstr("among other words"));
    Units scrambled = words_in(encoded(""));
    std::mt19937 random(1);
    for (std::uint32_t& word : scrambled) word = word == fill ? fill : random() & 0xFFFFFF;
    EXPECT_THAT(refusal(framed(scrambled)), HasSubstr("no label table"));
}

TEST(NoBus, NothingButFillIsStillChapter8) {
    for (const std::uint32_t word : {fill, 0x02AAAAU}) {
        for (const ByteVector& stream :
             {framed(Units(60 * slots, word)), with_errors(framed(Units(60 * slots, word)), 1e-3, 1)}) {
            const detect::Findings got = found_in(stream);
            EXPECT_EQ(std::tuple(value_of(got, "bus.encoding"), got.has_traffic), std::tuple("chapter8", false));
        }
    }
}

TEST(NoBus, AnalogWordsCountersAndConstantsAreNoBus) {
    const std::vector<std::function<double(unsigned, unsigned)>> kinds{
        [](unsigned frame, unsigned word) { return 0.5 + 0.4 * std::sin(frame * (word % 17) / 300.0 + word); },
        [](unsigned frame, unsigned word) { return (frame + 3 * word) % 256 / 256.0; },
        [](unsigned /*frame*/, unsigned word) { return word * word * 7919 % 1009 / 1009.0; },
        [](unsigned /*frame*/, unsigned /*word*/) { return 0.0; }};
    for (const auto& [sync, width] : {std::pair(0xFAF320U, 8U), {0xFAF320U, 12U}, {0xFAF320U, 24U}, {0xD4B319U, 8U}}) {
        for (std::size_t kind = 0; kind < 2 * kinds.size(); ++kind) {
            const unsigned parity_bits = kind % 2;
            std::string bits;
            for (unsigned frame = 0; frame < 60; ++frame) {
                bits += bit_text(sync, 24);
                for (unsigned word = 0; word < 1200 / width; ++word) {
                    const auto value =
                        static_cast<unsigned>(kinds[kind / 2](frame, word) * (1U << (width - parity_bits)));
                    bits += bit_text(value, width - parity_bits) + bit_text(has_odd_parity(value) ? 0 : 1, parity_bits);
                }
            }
            const detect::Findings got = found_in(packed(bits));
            EXPECT_EQ(std::tuple(value_of(got, "bus.encoding"), got.unreadable), std::tuple("assumed none", false))
                << sync << ' ' << width << ' ' << kind;
        }
    }
    ByteVector counter;
    for (unsigned n = 0; n < 50'000; ++n) append_big<4>(counter, n);
    EXPECT_FALSE(found_in(counter).carries_bus);
}

TEST(NoBus, DecodingSaysWhatTheFramesAreAndFails) {
    const Scratch scratch;
    Units counts(60 * slots);
    std::iota(counts.begin(), counts.end(), 0x0D0000);
    scratch.write("counts.bin", text_of(framed(counts)));
    const auto result = scratch.run("rebus decode counts.bin --format jsonl");
    EXPECT_EQ(std::tuple(result.status, result.out), std::tuple(1, ""));
    EXPECT_THAT(result.err, AllOf(HasSubstr("ordinary PCM"), HasSubstr("--measurements")));
}

TEST(NoProfile, AnotherTableIsFoundAfterAnIdleStartAndOnTheTracksOfATape) {
    const Scratch scratch;
    const std::string keys = " --set labels.status_a=13 --set labels.data_a=14 --set bus.frame_time=true";
    scratch.write("late.bin", text_of(encoded("labels = {status_a = 13, data_a = 14}\nbus.frame_time = true", [] {
                      Messages messages = varied_traffic();
                      messages.insert(messages.begin(), message("C2C02 S2800", messages.front().time - 900ms));
                      return messages;
                  }())));
    EXPECT_EQ(scratch.must("rebus decode late.bin"), scratch.must("rebus decode late.bin" + keys));
    scratch.must("rebus encode --duration 1 --buses 1 --set pcm.bit_rate=3e5 --set tape.tracks=3,1,2 -o a.wav" + keys);
    EXPECT_THAT(scratch.must("rebus inspect a.wav"),
                AllOf(HasSubstr("tracks = [3, 1, 2]"), testing::ContainsRegex("status_a = 13 +# found")));
}

}  // namespace
}  // namespace rebus::test::other_encoders_test
