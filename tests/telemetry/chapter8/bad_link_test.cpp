#include <set>

#include "setup/detect/bits.h"
#include "support/chapter8_rig.h"

namespace rebus::test::bad_link_test {
namespace {

namespace error = mil1553::error;
using testing::AllOf;
using testing::Ge;
using testing::Le;

const Rig framed{.format = {.bit_rate = 2'500'000, .words = 128}, .settings = {.frame_time = true}};
constexpr std::size_t frame_bytes = 384;

// A flight in which RT 9 has failed on every bus, so that a fifth of the messages are real time-outs.
Messages flight_with_time_outs(Ticks duration = 8s) {
    Messages sent = flight(duration, 8);
    for (mil1553::Message& one : sent) {
        if (one.command()->rt() != 9 || one.errors != 0) continue;
        const auto answered = static_cast<std::size_t>(std::countr_zero(one.places_of(mil1553::Role::Status)));
        for (; one.size > answered; --one.size) {
            one.words[one.size - 1U] = 0;
            one.roles[one.size - 1U] = {};
        }
        one.response.fill(mil1553::Message::unknown_response);
        one.errors = error::no_response;
    }
    return sent;
}

// Calls damage(first bit) for so many random places.
void at_random_bits(const ByteVector& stream, std::size_t count, const std::function<void(std::size_t)>& damage) {
    std::mt19937 random(static_cast<unsigned>(count));
    for (std::size_t n = 0; n < count; ++n)
        damage(8 * 4 * frame_bytes + random() % (8 * (stream.size() - 8 * frame_bytes)));
}

void invert_bit(ByteVector& stream, std::size_t bit) {
    stream.at(bit / 8) ^= static_cast<std::uint8_t>(0x80 >> bit % 8);
}

ByteVector with_bursts(ByteVector stream, std::size_t count, std::size_t length, bool inverted = false) {
    std::mt19937 random(7);
    at_random_bits(stream, count, [&](std::size_t first) {
        for (std::size_t bit = first; bit < first + length; ++bit) {
            if (inverted || random() % 2 == 0) invert_bit(stream, bit);
        }
    });
    return stream;
}

// Each error inverts so many bits in a row.
ByteVector with_errors(const ByteVector& stream, double rate, std::size_t bits = 1) {
    return with_bursts(stream, static_cast<std::size_t>(rate * 8 * static_cast<double>(stream.size())), bits, true);
}

struct Score {
    int false_faults = 0;  // Faults without `link` that the vehicle did not have.
    int wrong = 0;         // Messages without `link` that were not sent, those included.
    double kept = 0;
    double time_outs_kept = 0;
    std::uint32_t segments = 0;
    mil1553::BusNumber highest_bus = 0;
    pcm::LinkQuality link;
};

Score score(const Rig& rig, const ByteVector& stream, const Messages& sent) {
    const auto key = [](const mil1553::Message& one, std::size_t words) {
        return fmt::format("{} {} {} {} {} {}", one.estimated ? 0 : one.time.count(), one.bus, letter(one.side),
                           one.errors, one.size, fmt::join(std::span(one.words).first(words), " "));
    };
    std::set<std::string> messages;
    std::set<std::string> faults;
    for (mil1553::Message one : sent) {
        one.estimated = !rig.settings.message_time;
        messages.insert(key(one, one.size));
        one.estimated = true;
        faults.insert(key(one, 1));
    }
    const Decoded got = rig.decode(stream);
    const auto time_outs = static_cast<double>(std::ranges::count(sent, error::no_response, &mil1553::Message::errors));
    Score result{.link = got.counts.link};
    for (mil1553::Message one : got.messages) {
        result.segments = std::max(result.segments, one.segment + 1);
        result.highest_bus = std::max(result.highest_bus, one.bus);
        if (one.has(error::link)) continue;
        if (messages.contains(key(one, one.size))) {
            result.kept += 1 / static_cast<double>(sent.size());
            if (one.has(error::no_response)) result.time_outs_kept += 1 / time_outs;
        } else {
            ++result.wrong;
            one.estimated = true;
            if (one.errors != 0 && !faults.contains(key(one, 1))) ++result.false_faults;
        }
    }
    return result;
}

TEST(Chapter8BadLink, BurstsAreNotBlamedOnTheVehicle) {
    const Messages sent = flight_with_time_outs(4s);
    Rig untagged = framed;
    untagged.settings.message_time = false;
    for (const Rig& rig : {framed, untagged}) {
        const ByteVector stream = rig.encode(sent);
        for (const std::size_t length : {24, 48, 100}) {
            SCOPED_TRACE(fmt::format("{} bits, tags {}", length, rig.settings.message_time));
            const Score got = score(rig, with_bursts(stream, 250, length), sent);
            EXPECT_LE(got.false_faults, 1);
            EXPECT_LE(got.wrong, 10);
            EXPECT_GT(got.kept, 0.9);
            EXPECT_GT(got.time_outs_kept, 0.8);
        }
    }
}

TEST(Chapter8BadLink, InvertedBitsPassParityButAreNotBlamedOnTheVehicle) {
    const Messages sent = flight_with_time_outs(4s);
    const ByteVector stream = framed.encode(sent);
    for (const std::size_t length : {24, 96, 1000}) {
        SCOPED_TRACE(length);
        const Score got = score(framed, with_bursts(stream, 60, length, true), sent);
        EXPECT_EQ(got.false_faults, 0);
        EXPECT_LE(got.wrong, 3);
        EXPECT_GT(got.kept, 0.95);
        EXPECT_GT(got.time_outs_kept, 0.9);
    }
}

TEST(Chapter8BadLink, BurstsMakeUpNoBus) {
    const Messages sent = flight(4s, 2);
    EXPECT_EQ(score(framed, with_bursts(framed.encode(sent), 250, 48), sent).highest_bus, 2);
}

TEST(Chapter8BadLink, TheFillGivesTheErrorRateAndHowManyWrongMessagesPassed) {
    const Messages sent = flight_with_time_outs();
    const ByteVector stream = framed.encode(sent);
    const Score clean = score(framed, stream, sent);
    EXPECT_EQ(clean.link.bit_error_rate(), 0);
    EXPECT_EQ(clean.link.expected_wrong_messages, 0);

    Rig in_pairs = framed;
    in_pairs.settings.spread = ErrorSpread::Pair;
    Rig without_parity = framed;
    without_parity.settings.label_bits = 4;
    for (const auto& [rig, rate, bits] :
         {std::tuple{framed, 3e-3, 1U}, {in_pairs, 3e-5, 2U}, {without_parity, 3e-5, 1U}}) {
        SCOPED_TRACE(fmt::format("{} bits at {}", bits, rate));
        const Score got = score(rig, with_errors(rig.encode(sent), rate, bits), sent);
        EXPECT_NEAR(got.link.bit_error_rate().value() / (rate * bits), 1, 0.2);
        ASSERT_GT(got.wrong, 20);
        EXPECT_THAT(got.link.expected_wrong_messages / got.wrong, AllOf(Ge(0.6), Le(1.7)));
        EXPECT_LE(got.false_faults, 2);
    }
}

// Takes the last data word from those of bus 1's messages from RT 2 that `is_chosen` picks by their number.
Messages with_short_answers(Messages sent, const std::function<bool(int)>& is_chosen) {
    int number = 0;
    for (mil1553::Message& one : sent) {
        if (one.bus != 1 || one.command()->rt() != 2 || one.errors != 0 || !is_chosen(number++)) continue;
        --one.size;
        one.words[one.size] = 0;
        one.roles[one.size] = {};
        one.errors = error::word_count;
    }
    return sent;
}

TEST(Chapter8BadLink, AFaultStandsOnACleanLinkButNeedsEvidenceOnABadOne) {
    const auto word_count_errors = [](const ByteVector& stream) {
        return std::ranges::count(framed.decode(stream).messages, error::word_count, &mil1553::Message::errors);
    };
    const ByteVector once = framed.encode(with_short_answers(flight(4s, 4), [](int number) { return number == 150; }));
    EXPECT_EQ(word_count_errors(once), 1);
    EXPECT_EQ(word_count_errors(with_errors(once, 1e-5)), 1) << "parity shows single errors";
    EXPECT_EQ(word_count_errors(with_bursts(once, 250, 24)), 0);

    const ByteVector often = framed.encode(with_short_answers(flight(4s, 4), [](int number) { return number >= 100; }));
    ASSERT_THAT(word_count_errors(often), AllOf(Ge(99), Le(100)));
    EXPECT_THAT(word_count_errors(with_bursts(often, 250, 24)), AllOf(Ge(90), Le(100)));
}

TEST(Chapter8BadLink, AGarbledCommandDoesNotBlameAnotherTerminal) {
    const Messages sent = flight_with_time_outs(4s);
    Rig rig = framed;
    rig.settings.label_bits = 4;
    const Messages got = rig.decode(with_errors(rig.encode(sent), 1e-4)).messages;
    std::set<std::uint16_t> commands;
    for (const mil1553::Message& one : sent) commands.insert(one.words[0]);
    const auto is_time_out = [](const mil1553::Message& one) { return one.errors == error::no_response; };
    EXPECT_GT(std::ranges::count_if(got, is_time_out), std::ranges::count_if(sent, is_time_out) / 2);
    for (const mil1553::Message& one : got) EXPECT_TRUE(!is_time_out(one) || commands.contains(one.words[0]));
}

TEST(Chapter8BadLink, GarbledWordsAreNotBlamedOnTheEncodersBuffer) {
    const Decoded got = framed.decode(with_bursts(framed.encode(flight(4s, 8)), 1000, 24));
    ASSERT_GT(got.counts.overflow_words, 10U);
    for (const mil1553::Message& one : got.messages) EXPECT_FALSE(one.has(error::overflow));
}

TEST(Chapter8BadLink, UserWordsThatComeAllTheTimeAreNoSignOfDamage) {
    const Messages sent = flight_with_time_outs(2s);
    ByteVector stream = framed.encode(sent);
    const ByteVector fill = from_hex("01AAAA");
    for (std::size_t at = 3 * 7; at < stream.size(); at += 3 * 16) {
        if (std::equal(fill.begin(), fill.end(), &stream[at])) std::ranges::copy(from_hex("020000"), &stream[at]);
    }
    EXPECT_GT(score(framed, with_bursts(stream, 50, 24), sent).time_outs_kept, 0.9);
}

TEST(Chapter8BadLink, DamagedTimeWordsStartNoSegment) {
    const Messages sent = flight(4s, 8);
    for (const bool frame_time : {false, true}) {
        for (const double rate : {3e-3, 1e-2}) {
            SCOPED_TRACE(fmt::format("frame time {}, {}", frame_time, rate));
            Rig rig = framed;
            rig.settings.frame_time = frame_time;
            const ByteVector stream = with_errors(rig.encode(sent), rate);
            for (const bool rate_is_given : {true, false}) {
                if (!rate_is_given) rig.format.bit_rate.reset();
                const Messages got = rig.decode(stream).messages;
                ASSERT_GT(got.size(), sent.size() / 2);
                for (const mil1553::Message& one : got) {
                    ASSERT_EQ(one.segment, 0U);
                    ASSERT_THAT(one.time, AllOf(Ge(sent.front().time - 100ms), Le(sent.back().time + 100ms)));
                }
            }
        }
    }
}

TEST(Chapter8BadLink, ARealStepOfTheClockIsStillFollowed) {
    Messages sent = flight(2s, 4);
    for (mil1553::Message& one : sent) {
        if (one.time < sent.front().time + 1s) continue;
        one.time += 1h;
        one.segment = 1;
    }
    for (const bool frame_time : {false, true}) {
        Rig rig = framed;
        rig.settings.frame_time = frame_time;
        const Score got = score(rig, with_bursts(rig.encode(sent), 50, 24), sent);
        EXPECT_EQ(got.segments, 2U);
        EXPECT_GT(got.kept, 0.95);
    }
}

// Gives each frame the time that `clock` shows for its true one.
ByteVector with_frame_clock(ByteVector stream, const std::function<Ticks(Ticks)>& clock) {
    const chapter8::WordLayout layout({});
    for (std::size_t at = 3; at + 9 < stream.size(); at += frame_bytes) {
        const auto value = [&](std::size_t n) {
            return static_cast<std::uint16_t>(stream[at + 3 * n + 1] << 8 | stream[at + 3 * n + 2]);
        };
        const pcm::TimeWords shown = pcm::write_binary(clock(pcm::read_binary({value(0), value(1), value(2)}).value()));
        const std::array values{shown.high, shown.low, shown.micro};
        for (std::size_t n = 0; n < 9; ++n) {
            const std::uint32_t word = layout.make(0, chapter8::frame_time_contents[n / 3], values[n / 3]);
            stream[at + n] = static_cast<std::uint8_t>(word >> (16 - n % 3 * 8));
        }
    }
    return stream;
}

TEST(Chapter8FrameClock, MayCountInCoarseSteps) {
    const Messages sent = flight(2500ms, 1);
    for (const std::uint64_t bit_rate : {200'000, 250'000, 500'000, 2'000'000}) {
        for (const Ticks step : std::initializer_list<Ticks>{1ms, 10ms, 100ms, 1s}) {
            Rig rig{.format = {.bit_rate = bit_rate, .words = 128}, .settings = {.frame_time = true}};
            const ByteVector stream =
                with_frame_clock(rig.encode(sent), [&](Ticks time) { return floor_to(time, step); });
            for (const bool rate_is_given : {true, false}) {
                if (!rate_is_given) rig.format.bit_rate.reset();
                SCOPED_TRACE(
                    fmt::format("{} bit/s, steps of {} us, rate given {}", bit_rate, step / 1us, rate_is_given));
                const Score got = score(rig, stream, sent);
                EXPECT_GT(got.kept, rate_is_given ? 0.9999 : 0.99);
                EXPECT_EQ(got.segments, 1U);
            }
        }
    }
}

TEST(Chapter8FrameClock, ItsFirstPartOfAStepDoesNotGiveTheBitRate) {
    const Messages sent = flight(1s, 4);
    const auto coarse = [](Ticks time) { return floor_to(time + 90ms, 100ms) - 90ms; };
    Rig unknown_rate = framed;
    unknown_rate.format.bit_rate.reset();
    const ByteVector stream = with_errors(with_frame_clock(framed.encode(sent), coarse), 1e-3);
    for (const mil1553::Message& one : unknown_rate.decode(stream).messages)
        ASSERT_THAT(one.time, AllOf(Ge(sent.front().time - 100ms), Le(sent.back().time + 10ms)));
}

TEST(Chapter8FrameClock, WithoutTagsDetectionTakesTheBitRateFromItsSteps) {
    Rig untagged = framed;
    untagged.settings.message_time = false;
    const Messages sent = flight(1s, 4);
    const auto found_with = [&](Ticks step) {
        const auto coarse = [&](Ticks time) { return floor_to(time, step); };
        return detect::examine_bits(with_frame_clock(untagged.encode(sent), coarse), {});
    };
    const detect::Findings tenths = found_with(100ms);
    ASSERT_NE(tenths.fact("pcm.bit_rate"), nullptr);
    EXPECT_NEAR(std::stod(tenths.fact("pcm.bit_rate")->value), 2.5e6, 1e4);
    EXPECT_EQ(found_with(1us).fact("pcm.bit_rate"), nullptr);
    EXPECT_THAT(found_with(1s).warnings, testing::Contains(Says("add --set pcm.bit_rate")));
}

TEST(Chapter8FrameClock, ACoarseOneStillRevealsLostFrames) {
    const Messages sent = flight(1s, 4);
    ByteVector stream = with_frame_clock(framed.encode(sent), [](Ticks time) { return floor_to(time, 10ms); });
    const auto cut = stream.begin() + 326 * frame_bytes + 3 * 100;
    stream.erase(cut, cut + 33 * frame_bytes);
    const Score got = score(framed, stream, sent);
    EXPECT_EQ(got.wrong, 0);
    EXPECT_GT(got.kept, 0.9);
}

TEST(Chapter8FrameClock, TagsKeepTheTimeWhereItIsStuckOrRunsOnItsOwn) {
    const Messages sent = flight(4s, 2);
    const Ticks start = sent.front().time;
    const std::vector<std::function<Ticks(Ticks)>> clocks{[](Ticks) { return Ticks{}; }, [&](Ticks) { return start; },
                                                          [&](Ticks time) { return std::min(time, start + 500ms); },
                                                          [&](Ticks time) { return time - start + 1min; }};
    for (const auto& clock : clocks) {
        SCOPED_TRACE(&clock - clocks.data());
        const ByteVector stream = with_frame_clock(framed.encode(sent), clock);
        const Messages got = framed.decode(stream).messages;
        EXPECT_EQ(got.front().segment, got.back().segment);
        EXPECT_GT(score(framed, stream, sent).kept, 0.9999);
    }
}

}  // namespace
}  // namespace rebus::test::bad_link_test
