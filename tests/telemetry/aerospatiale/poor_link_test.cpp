#include <map>

#include "base/random.h"
#include "support/stream_rig.h"

namespace rebus::test::aerospatiale_poor_link_test {
namespace {

namespace error = mil1553::error;

constexpr std::size_t sync_bytes = 3;
constexpr std::size_t frame_bytes = 130;  // Without PCM parity.
constexpr std::uint8_t blank = 0xAA;

StreamRig rig(const std::string& pcm = "", const std::string& bit_rate = "2e6") {
    return StreamRig("[pcm]\nbit_rate = " + bit_rate + "\nword_bits = 8\nwords = 128\n" + pcm +
                     "\n[bus]\nencoding = 'aerospatiale'\n");
}

// Every kind of transfer with ever new data, and a terminal that never answers.
Messages traffic(unsigned cycles) {
    Random random(1);
    const auto data = [&](unsigned count) {
        std::string words;
        while (count-- > 0) words += fmt::format(" D{:04X}", random.below(0x10000));
        return words;
    };
    Messages sent;
    for (unsigned cycle = 0; cycle < cycles; ++cycle) {
        Ticks time = 1s + cycle * Ticks(3ms);
        for (const std::string& text :
             {"C2828" + data(8) + " S2800", "C3184 C1584 S1000" + data(4) + " S3000", std::string("C6C61"),
              "C2C50 S2800" + data(16), std::string("C2FE1 S2800"), "CF822" + data(2), "C3C23 S3800" + data(3)}) {
            sent.push_back(message(text, time, 1, text == "C6C61" ? error::no_response : 0));
            time += mil1553::MessageView(sent.back()).duration() + 30us;
        }
    }
    return sent;
}

Messages in_a_row(const Strings& texts, Ticks start = 1s) {
    Messages sent;
    for (const std::string& text : texts) sent.push_back(message(text, start + std::ssize(sent) * Ticks(120us)));
    return sent;
}

void turn(ByteVector& stream, std::size_t bit) { stream[bit / 8] ^= static_cast<std::uint8_t>(0x80 >> bit % 8); }

// The middle one of the first 41 blanks in a row after `from`.
std::size_t idle_byte(const ByteVector& stream, std::size_t from) {
    const auto found = std::search_n(stream.begin() + static_cast<std::ptrdiff_t>(from), stream.end(), 41, blank);
    return static_cast<std::size_t>(found - stream.begin()) + 20;
}

// Rewrites the first data word with this value. No PCM parity.
void rewrite(ByteVector& stream, std::uint16_t value, aerospatiale::MonitoredWord seen) {
    const aerospatiale::Layout layout({});
    const auto found = std::ranges::search(stream, layout.bytes_of({.value = value}));
    ASSERT_FALSE(found.empty());
    std::ranges::copy(layout.bytes_of(seen), found.begin());
}

enum class Spoil : std::uint8_t { Noise, Invert, Zeros, Ones };

ByteVector spoiled(ByteVector stream, Spoil spoil, std::size_t length, unsigned count, unsigned seed) {
    constexpr std::size_t spared = 20'000;  // Bits at either end.
    Random random(seed);
    while (count-- > 0) {
        const std::size_t first = spared + random.below(static_cast<unsigned>(8 * stream.size() - 2 * spared));
        for (std::size_t bit = first; bit < first + length; ++bit) {
            const bool is_set = (stream[bit / 8] << bit % 8 & 0x80) != 0;
            const bool turns = spoil == Spoil::Noise ? random.below(2) == 1
                                                     : spoil == Spoil::Invert || is_set == (spoil == Spoil::Zeros);
            if (turns) turn(stream, bit);
        }
    }
    return stream;
}

// The messages without `link`, against those of the clean stream.
struct Score {
    unsigned false_faults = 0;
    unsigned wrong = 0;  // With other words, or far from their time, but with no fault.
    double kept = 0;
    double faults_kept = 0;

    Score(const Messages& got, const Messages& clean, Ticks tolerance = 1ms) {
        std::multimap<std::string, Ticks> truth;
        for (const mil1553::Message& one : clean) truth.emplace(words_of(mil1553::MessageView(one)), one.time);
        const auto faults = std::ranges::count_if(clean, [](const mil1553::Message& one) { return one.errors != 0; });
        for (const mil1553::Message& one : got) {
            if (one.has(error::link)) continue;
            const auto [first, last] = truth.equal_range(words_of(mil1553::MessageView(one)));
            const auto is_then = [&](const auto& entry) {
                return std::chrono::abs(entry.second - one.time) <= tolerance;
            };
            if (std::none_of(first, last, is_then)) {
                ++(one.errors != 0 ? false_faults : wrong);
                continue;
            }
            kept += 1 / static_cast<double>(clean.size());
            if (one.errors != 0) faults_kept += 1 / static_cast<double>(faults);
        }
    }
};

aerospatiale::DecoderCounts counts_of(const Received& got) {
    return got.counts.aerospatiale.value_or(aerospatiale::DecoderCounts{});
}

TEST(AerospatialePoorLink, BurstsAreNotBlamedOnTheVehicleAndCostLittle) {
    struct Damage {
        Spoil spoil;
        std::size_t length;
        unsigned count;
    };
    for (const std::string parity : {"parity = 'none'", "parity = 'odd'"}) {
        const StreamRig link = rig(parity);
        const ByteVector stream = link.encode(traffic(700));
        const Messages clean = link.decode(stream).messages;
        for (const auto [spoil, length, count] :
             {Damage{Spoil::Noise, 8, 250}, Damage{Spoil::Noise, 24, 250}, Damage{Spoil::Noise, 100, 250},
              Damage{Spoil::Invert, 24, 250}, Damage{Spoil::Invert, 1000, 60}, Damage{Spoil::Zeros, 24, 250},
              Damage{Spoil::Ones, 24, 250}}) {
            SCOPED_TRACE(fmt::format("{}, kind {}, {} bits", parity, static_cast<int>(spoil), length));
            const Score score(link.decode(spoiled(stream, spoil, length, count, 1)).messages, clean);
            EXPECT_LE(score.false_faults, 2U);
            EXPECT_LE(score.wrong, length == 8 ? 20U : 6U);
            EXPECT_GT(score.kept, 0.94);
            EXPECT_GT(score.faults_kept, 0.9);
        }
    }
}

TEST(AerospatialePoorLink, WhiteNoiseInTheMonitorsBitsIsNoFaultOfTheBus) {
    const ByteVector stream = rig().encode(traffic(700));
    const Messages clean = rig().decode(stream).messages;
    for (const double rate : {1e-4, 1e-3}) {
        const Score score(rig().decode(rig().damaged(stream, {.bit_error_rate = rate}, 1)).messages, clean);
        EXPECT_LE(score.false_faults, 1U) << rate;
        EXPECT_GT(score.faults_kept, 0.8) << rate;
    }
}

TEST(AerospatialePoorLink, BlanksMeasureTheErrorRateAndTheWrongMessagesThatPass) {
    struct Link {
        std::string pcm;
        double rate;
        double wrong_bits_to_an_error;
    };
    double all_wrong = 0;
    for (const auto& [pcm, rate, spread] :
         {Link{"", 3e-3, 1}, Link{"code = 'nrz-m'", 1e-4, 2}, Link{"code = 'nrz-s'\nparity = 'odd'", 3e-4, 2},
          Link{"code = 'rnrz-l'", 1e-3, 3}}) {
        SCOPED_TRACE(pcm);
        const StreamRig link = rig(pcm);
        const ByteVector stream = link.encode(traffic(700));
        const Messages clean = link.decode(stream).messages;
        double wrong = 0;
        pcm::LinkQuality quality;
        for (unsigned seed = 1; seed <= 3; ++seed) {
            const Received got = link.decode(link.damaged(stream, {.bit_error_rate = rate}, seed));
            wrong += Score(got.messages, clean).wrong;
            quality = quality + counts_of(got).link;
        }
        EXPECT_NEAR(quality.bit_error_rate().value_or(0) / (rate * spread), 1, 0.1);
        EXPECT_NEAR(quality.expected_wrong_messages, wrong, 4 + wrong / 3);
        all_wrong += wrong;
    }
    EXPECT_GT(all_wrong, 100);
}

TEST(AerospatialePoorLink, WrongBitsAmongBlanksAreCountedExactly) {
    ByteVector stream = rig().encode({message("CFC01", 1s), message("CFC01", 1100ms)});
    const std::size_t at = idle_byte(stream, stream.size() / 2);
    stream[at] ^= 0x81;
    stream[at + 1] ^= 0x0F;
    stream[idle_byte(stream, at + 1000)] ^= 0x01;
    const pcm::LinkQuality link = counts_of(rig().decode(stream)).link;
    EXPECT_EQ(link.wrong_bits, 7U);
    const std::size_t slot_bits = 8 * stream.size() / frame_bytes * (frame_bytes - sync_bytes);
    EXPECT_NEAR(static_cast<double>(link.known_bits) / static_cast<double>(slot_bits), 0.99, 0.01);
}

TEST(AerospatialePoorLink, FaultyWordsOnACleanLinkAreNoWrongBits) {
    const Messages sent{message("E1234", 1s, 1, error::invalid_word), message("E0000 E5555", 1010ms, 1, error::sync),
                        message("CFC01", 1020ms)};
    const pcm::LinkQuality link = counts_of(rig().decode(rig().encode(sent))).link;
    EXPECT_GT(link.known_bits, 0U);
    EXPECT_EQ(link.wrong_bits, 0U);
    EXPECT_EQ(link.expected_wrong_messages, 0);
}

TEST(AerospatialePoorLink, AFaultThatOneSyncBitWouldExplainIsTheVehiclesOnlyOnACleanLink) {
    Messages sent = in_a_row({"C2822 D1234 DABCD S2800", "C3021 D0002 S3000"}, 1010ms);
    sent.insert(sent.begin(), message("CFC01", 1s));
    ByteVector stream = rig().encode(sent);
    rewrite(stream, 0xABCD, {.value = 0xABCD, .command_sync = true});
    EXPECT_THAT(words_of(rig().decode(stream).messages),
                testing::AllOf(testing::Contains("C2822 D1234 word-count"), Each(testing::Not(HasSubstr("link")))));
    stream[idle_byte(stream, stream.size() / 2)] ^= 0x10;
    EXPECT_THAT(words_of(rig().decode(stream).messages),
                ElementsAre("CFC01", "C2822 D1234 DABCD S2800 link", "C3021 D0002 S3000"));
}

TEST(AerospatialePoorLink, BadWordParityAloneDoesNotMakeALinkPoor) {
    Messages sent = in_a_row({"C2821 D1234 S2800", "C6C61", "C3021 D0002 S3000", "C3821 E0003 S3800"});
    sent[3].errors = error::sync;
    ByteVector stream = rig().encode(sent);
    rewrite(stream, 0x1234, {.value = 0x1234, .bad_parity = true});
    EXPECT_THAT(words_of(rig().decode(stream).messages),
                ElementsAre("C2821 E1234 S2800 invalid-word link", "C6C61 no-response", "C3021 D0002 S3000",
                            "C3821 E0003 S3800 sync"));
}

TEST(AerospatialePoorLink, AFaultyWordIsTheVehiclesOnceItRecurs) {
    Messages sent;
    for (unsigned n = 0; n < 8; ++n) {
        const bool faulty = n % 2 == 1;
        sent.push_back(message(faulty ? "C2821 E1234 S2800" : "C2821 D1234 S2800", 1s + n * Ticks(10ms), 1,
                               faulty ? error::sync : 0));
    }
    ByteVector stream = rig().encode(sent);
    stream[idle_byte(stream, stream.size() / 16)] ^= 0x10;
    Strings expected = words_of(sent);
    expected[1] += " link";
    expected[3] += " link";
    EXPECT_EQ(words_of(rig().decode(stream).messages), expected);
}

TEST(AerospatialePoorLink, ALongFadeDoesNotPutLaterFaultsInDoubt) {
    const Messages sent{message("CFC01", 1s), message("C2821 E1234 S2800", 1100ms, 1, error::sync)};
    ByteVector stream = rig().encode(sent);
    std::fill_n(&stream[stream.size() / 2 / frame_bytes * frame_bytes + 10], 100, 0);
    EXPECT_EQ(words_of(rig().decode(stream).messages), words_of(sent));
}

TEST(AerospatialePoorLink, DamagedDatesNeverMoveTheClock) {
    // The slower link has a backlog, which lets a date be wrong by more and still fit.
    for (const std::string bit_rate : {"2e6", "4e5"}) {
        const StreamRig link = rig("", bit_rate);
        const ByteVector stream = link.encode(traffic(700));
        const auto errors = static_cast<unsigned>(8 * stream.size() / 333);
        const Messages clean = link.decode(stream).messages;
        for (unsigned seed = 1; seed <= 3; ++seed) {
            SCOPED_TRACE(fmt::format("{} bit/s, seed {}", bit_rate, seed));
            const Received got = link.decode(spoiled(stream, Spoil::Invert, 1, errors, seed));
            EXPECT_EQ(counts_of(got).date_jumps, 0U);
            EXPECT_GT(counts_of(got).false_dates, 0U);
            EXPECT_THAT(got.messages, Each(testing::Field(&mil1553::Message::segment, 0U)));
            EXPECT_LT(Score(got.messages, clean, 3ms).wrong, clean.size() / 100);
        }
    }
}

TEST(AerospatialePoorLink, FramesThatGoMissingAreStillFoundByTheDates) {
    const ByteVector whole = rig().encode(traffic(200));
    ByteVector stream = spoiled(whole, Spoil::Invert, 1, 100, 1);
    const auto gap = stream.begin() + static_cast<std::ptrdiff_t>(stream.size() / frame_bytes / 2 * frame_bytes);
    stream.erase(gap, gap + 40 * frame_bytes);
    const Received got = rig().decode(stream);
    EXPECT_EQ(counts_of(got).date_jumps, 1U);
    const Score score(got.messages, rig().decode(whole).messages);
    EXPECT_EQ(score.false_faults + score.wrong, 0U);
    EXPECT_GT(score.kept, 0.9);
}

}  // namespace
}  // namespace rebus::test::aerospatiale_poor_link_test
