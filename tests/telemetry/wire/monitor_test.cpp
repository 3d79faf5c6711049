#include <cmath>

#include "bus/listing/vcd.h"
#include "bus/mil1553/waveform.h"
#include "bus/synth/self_test.h"
#include "support/support.h"
#include "telemetry/wire/monitor.h"
#include "telemetry/wire/recognition.h"
#include "telemetry/wire/vcd_reader.h"

namespace rebus::test::monitor_test {
namespace {

using mil1553::Sync;

// A bus as half bits: + and - are driven, p and n are driven by a weak terminal, and a dot is idle.
std::string word(Sync sync, std::uint16_t value, bool has_bad_parity = false) {
    std::string halves = bit_text(manchester(sync, value, has_bad_parity), 40);
    for (char& half : halves) half = half == '1' ? '+' : '-';
    return halves;
}
std::string command(std::uint16_t value) { return word(Sync::Command, value); }
std::string data(std::uint16_t value) { return word(Sync::Data, value); }
std::string idle(std::size_t microseconds) { return std::string(2 * microseconds, '.'); }
std::string weak(std::string halves) {
    for (char& half : halves) half = half == '+' ? 'p' : 'n';
    return halves;
}

struct Probe {
    double rate = 25e6;
    double gain = 10'000;
    double noise = 30;
    double offset = 0;
};

// Through a low-pass filter that gives edges of 200 ns.
std::vector<std::int16_t> sampled(const std::string& halves, const Probe& probe = {}) {
    constexpr double step = 1e-8;
    std::mt19937 random(7);
    std::normal_distribution<double> gauss;
    std::vector<std::int16_t> samples;
    double level = 0;
    for (std::size_t n = 0; n < halves.size() * 50; ++n) {
        const char half = halves[n / 50];
        const double wanted = half == '+' ? 1 : half == '-' ? -1 : half == 'p' ? 1.0 / 16 : half == 'n' ? -1.0 / 16 : 0;
        level += (wanted - level) / 9;
        if (static_cast<double>(n) * step * probe.rate >= static_cast<double>(samples.size()))
            samples.push_back(
                static_cast<std::int16_t>(probe.gain * level + probe.offset + probe.noise * gauss(random)));
    }
    return samples;
}

Messages heard(const std::vector<std::int16_t>& frames, double rate, const std::vector<unsigned>& sides = {1},
               const std::vector<std::size_t>& cuts = {}) {
    Collector out;
    wire::Monitor monitor({}, {.has_side = {true, sides.size() > 1}}, out);
    wire::SampleFeed feed(sides.size(), sides, rate);
    in_blocks(frames.size() / sides.size(), cuts, [&](std::size_t at, std::size_t size) {
        feed.push(std::span(frames).subspan(at * sides.size(), size * sides.size()), monitor);
    });
    monitor.finish();
    return out.messages;
}

Strings read_back(const std::string& halves, const Probe& probe = {}) {
    return words_of(heard(sampled(idle(50) + halves + idle(50), probe), probe.rate));
}

const std::string& exchange() {
    static const std::string halves = command(0x2822) + data(0x1234) + data(0xFFFF) + idle(4) + weak(command(0x2800)) +
                                      idle(2) + command(0x2C21) + idle(9) + weak(command(0x2800) + data(0));
    return halves;
}

TEST(WireMonitor, ReadsStrongAndWeakTerminalsAtAnyRateInEitherPolarity) {
    for (const double rate : {8e6, 9.7e6, 25e6, 100e6}) {
        for (const double gain : {10'000.0, -10'000.0}) {
            const Messages got = heard(sampled(idle(50) + exchange() + idle(50), {rate, gain, 30, 3000}), rate);
            ASSERT_EQ(got.size(), 2U) << rate;
            EXPECT_THAT(words_of(got),
                        ElementsAre(testing::StartsWith("C2822 D1234 DFFFF S2800/"), testing::EndsWith(" D0000")));
            EXPECT_EQ(got[0].errors | got[1].errors, 0);
            EXPECT_NEAR(got[0].response[0], 60, 1);
            EXPECT_NEAR(got[1].response[0], 110, 1);
            EXPECT_NEAR(static_cast<double>(got[0].time.count()), 500, 1.5);
        }
    }
}

TEST(WireMonitor, TurnsEachFaultIntoItsError) {
    std::string stuck_bit = data(0xFFFF);
    stuck_bit[21] = '+';
    const std::string start = command(0x2821);
    const std::string answer = idle(4) + command(0x2800);
    const std::vector<std::pair<std::string, std::string>> cases{
        {start + word(Sync::Data, 0x1234, true) + answer, "C2821 E1234 S2800/60 invalid-word"},
        {start + word(Sync::BadData, 0x1234) + answer, "C2821 E1234 S2800/60 sync"},
        {word(Sync::BadCommand, 0x2821) + data(1) + answer, "E2821 D0001 S2800/60 sync"},
        {start + command(0x1234) + answer, "C2821 E1234 S2800/60 sync"},
        {start + data(1) + idle(4) + word(Sync::BadCommand, 0x2800), "C2821 D0001 E2800 sync"},
        {start + data(1) + idle(4) + data(0x2800), "C2821 D0001 E2800 sync"},
        {data(0x2821) + data(1) + answer, "E2821 D0001 S2800/60 sync"},
        {word(Sync::BadCommand, 0x5145), "E5145 sync"},
        {start + data(1) + "+-" + answer, "C2821 E0001 S2800/6"},
        {start + idle(2) + data(1) + answer, "C2821 D0001 S2800/60 format"},
        {start + data(1) + idle(18) + command(0x2800), "C2821 D0001 S2800/200 format"},
        {start + data(1) + idle(4) + command(0x3000), "C2821 D0001 S3000/60 format"},
        {start + data(1) + data(2) + answer, "C2821 D0001 D0002 S2800/60 word-count"},
        {start + data(1), "C2821 D0001 no-response"}};
    for (const auto& [halves, expected] : cases)
        EXPECT_THAT(read_back(halves), ElementsAre(testing::StartsWith(expected)));
    for (const std::string& broken : {stuck_bit, data(0x1234).substr(0, 30)})
        EXPECT_THAT(read_back(start + broken + answer),
                    ElementsAre(testing::MatchesRegex("C2821 E.... S2800/.* invalid-word")));
}

TEST(WireMonitor, ARetryAfterATimeOutIsNoStatusWord) {
    EXPECT_THAT(read_back(command(0x2C21) + idle(12) + command(0x2C02) + idle(4) + command(0x2800)),
                ElementsAre("C2C21 no-response", "C2C02 S2800/60"));
}

TEST(WireMonitor, BlamesNoTerminalForWhereTheCaptureStartsOrEnds) {
    const std::string whole = exchange() + idle(20) + exchange();
    for (std::size_t cut = 1; cut < exchange().size(); cut += 7) {
        for (const std::string& part : {whole.substr(cut) + idle(50), idle(50) + whole.substr(0, whole.size() - cut)}) {
            const Messages got = heard(sampled(part), 25e6);
            EXPECT_GE(got.size(), 2U);
            for (const mil1553::Message& one : got)
                EXPECT_EQ(one.bus_errors(), 0) << cut << ": " << words_of(mil1553::MessageView(one));
        }
    }
}

TEST(WireMonitor, HearsNothingInNoiseAndBlamesNoTerminalForIt) {
    EXPECT_THAT(read_back(idle(20'000), {.noise = 3000}), IsEmpty());
    std::string halves = idle(200);
    for (int n = 0; n < 100; ++n) halves += command(0x2821) + data(0x1234) + idle(4) + command(0x2800) + idle(30);
    const Messages got = heard(sampled(halves, {.rate = 10e6, .gain = 4000, .noise = 1200}), 10e6);
    EXPECT_GT(std::ranges::count(got, 0, &mil1553::Message::errors), 80);
    for (const mil1553::Message& one : got) EXPECT_EQ(one.bus_errors(), 0) << words_of(mil1553::MessageView(one));
}

TEST(WireMonitor, LeavesOutWhatLeaksIntoTheOtherSide) {
    std::vector<std::int16_t> frames;
    for (const std::int16_t sample : sampled(idle(50) + exchange() + idle(50), {.noise = 0})) {
        frames.push_back(static_cast<std::int16_t>(sample / 50));
        frames.push_back(sample);
    }
    EXPECT_THAT(heard(frames, 25e6, {1, 2}),
                AllOf(testing::SizeIs(2), Each(testing::Field(&mil1553::Message::side, mil1553::Side::B))));
}

RC_GTEST_PROP(WireMonitor, WhereTheBlocksAreCutNeverChangesTheResult, ()) {
    static const auto samples =
        sampled(idle(300) + exchange() + idle(400) + word(Sync::BadCommand, 1) + exchange() + idle(9));
    RC_ASSERT(heard(samples, 25e6, {1}, any_cuts(5000)) == heard(samples, 25e6));
}

TEST(WireRecognition, FindsTheRateOfABusAndTakesNoTelemetryForOne) {
    const auto bus = sampled(idle(50) + exchange() + idle(50));
    EXPECT_NEAR(wire::apparent_sample_rate(bus).value(), 25e6, 25e6 / 200);
    EXPECT_TRUE(wire::shows_bus(bus, 25e6));
    std::string blanks;
    for (int n = 0; n < 200; ++n)
        blanks += "+++---" + std::string(
                                 "+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+"
                                 "-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-+-");
    EXPECT_FALSE(wire::shows_bus(sampled(blanks), 25e6));
}

Collector read_vcd(const std::string& text, const wire::Settings& settings = {},
                   const std::vector<std::size_t>& cuts = {}) {
    Collector out;
    wire::VcdReader reader("in.vcd", settings, {}, mil1553::Revision::B, out);
    in_blocks(text.size(), cuts,
              [&](std::size_t at, std::size_t size) { reader.push(bytes_of(text).subspan(at, size)); });
    reader.finish();
    std::ranges::stable_sort(out.messages, {}, &mil1553::Message::time);
    return out;
}

Messages self_test_at(Ticks start) {
    Messages messages = synth::self_test();
    for (mil1553::Message& one : messages) one.time += start;
    return messages;
}

std::string vcd_of(const Messages& messages) {
    Memory out;
    listing::VcdWriter writer(out);
    feed(writer, messages);
    return out.text();
}

RC_GTEST_PROP(VcdReader, GivesBackEveryFormatWithItsTimesHoweverItIsCut, ()) {
    static const Messages sent = self_test_at(5h);
    static const std::string text = vcd_of(sent);
    const Messages got = read_vcd(text, {}, any_cuts(3000)).messages;
    RC_ASSERT(words_of(got) == words_of(sent));
    RC_ASSERT(std::ranges::equal(got, sent,
                                 [](const auto& a, const auto& b) { return a.time == b.time && a.side == b.side; }));
}

TEST(VcdReader, KeepsTheGapsOfOurOwnFiles) {
    const mil1553::Gap gap{.start = {0, 1h + 1ms}, .end = 1h + 5ms, .cause = mil1553::GapCause::Datagram};
    Memory out;
    listing::VcdWriter writer(out);
    writer.push(Messages{message("CFC01", 1h)});
    writer.push_gap(gap);
    feed(writer, {message("CFC01", 1h + 6ms)});
    EXPECT_THAT(read_vcd(out.text()).gaps, ElementsAre(gap));
}

TEST(VcdReader, APauseInTheDumpIsAGapAndNoFaultOfTheBus) {
    std::string text = vcd_of({message("C2822 D0001 D0002 S2800/60", 1h), message("CFC01", 1h + 1ms)});
    const std::size_t from = text.find("#141500");
    text.replace(from, text.find("#1100000") - from, "#141500\n$dumpoff xa xb $end\n#900000\n$dumpon 0a 0b $end\n");
    const Collector got = read_vcd(text);
    EXPECT_THAT(words_of(got.messages), ElementsAre(testing::EndsWith("link"), "CFC01"));
    EXPECT_EQ(got.messages.at(1).time, 1h + 1ms);
    EXPECT_EQ(got.gaps.at(0).length(), Ticks(7585));
}

TEST(VcdReader, TakesWiresByTheirGivenNamesAndADayOfSilenceAtOnce) {
    std::string text =
        "META samplerate: 10000000\n$timescale\n 100ns\n$end $scope module la $end\n$var wire 1 $ Bus plus $end\n"
        "$var wire 8 % other $end $upscope $end $enddefinitions $end\n#0 x$ b101 %\n";
    const std::string halves = command(0xFC01);
    constexpr std::size_t start = 864'000'000'000;
    for (std::size_t n = 0; n <= halves.size(); ++n)
        text += fmt::format("#{} {}$\n", start + 5 * n, halves[n] == '+' ? 1 : 0);
    text += fmt::format("#{}\n", start + 1000);
    EXPECT_THAT(failure_of([&] { read_vcd(text); }), AllOf(HasSubstr("it has Bus plus"), HasSubstr("wire.a_p=NAME")));
    const Messages got = read_vcd(text, {.names = {"la.bus plus"}}).messages;
    EXPECT_THAT(words_of(got), ElementsAre("CFC01"));
    EXPECT_EQ(got.at(0).time, day);
}

TEST(VcdReader, NamesTheLineAndTheCauseOfWhatIsWrong) {
    const std::string heading = "$timescale 1 ns $end\n$var wire 1 ! a_p $end\n$enddefinitions $end\n";
    const std::vector<std::pair<std::string, std::string>> cases{
        {heading + "#9\n#5\n", "in.vcd:5: time goes back"},
        {heading + "#99999999999999999999999\n", "in.vcd:4: `#9999"},
        {heading + "junk\n", "in.vcd:4: `junk` is neither"},
        {"$timescale 1 ms $end\n", "too coarse"},
        {"$var wire 1 ! a_p $end $enddefinitions $end\n", "no $timescale"},
        {"$timescale 1 ns $end\n", "ends before $enddefinitions"}};
    for (const auto& [text, expected] : cases)
        EXPECT_THAT(failure_of([&, text = text] { read_vcd(text); }), HasSubstr(expected));
}

}  // namespace
}  // namespace rebus::test::monitor_test
