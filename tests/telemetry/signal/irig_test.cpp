#include "support/tape_rig.h"
#include "telemetry/signal/irig_reader.h"

namespace rebus::test::irig_test {
namespace {

constexpr double rate = 48'000;

Samples time_code(Ticks start, double seconds, bool modulated, double speed = 1, double gain = 9000) {
    signal::IrigGenerator generator(modulated);
    Samples samples(static_cast<std::size_t>(seconds * rate / speed));
    for (std::size_t n = 0; n < samples.size(); ++n) {
        const Ticks time = start + Ticks(std::llround((static_cast<double>(n) + 0.5) * speed / rate * 1e7));
        samples[n] = static_cast<std::int16_t>(gain * generator.at(time));
    }
    return samples;
}

std::vector<signal::IrigTimeReference> ties_in(const Samples& samples, const std::vector<std::size_t>& cuts = {}) {
    std::vector<signal::IrigTimeReference> time_references;
    signal::IrigReader reader(rate);
    in_blocks(samples.size(), cuts, [&](std::size_t offset, std::size_t size) {
        reader.push(std::span(samples).subspan(offset, size), time_references);
    });
    reader.finish(time_references);
    return time_references;
}

TEST(IrigB, AFrameHoldsItsDigitsLowestBitFirst) {
    std::string text;
    for (const signal::Pulse pulse : signal::irig_frame(at("197:19:43:56"))) text += "01P"[static_cast<int>(pulse)];
    EXPECT_EQ(text.substr(0, 50),
              "P01100101P"
              "110000010P"
              "100101000P"
              "111001001P"
              "100000000P");
}

TEST(IrigB, IsReadInEachFormAtAnySpeedFromBeforeItsFirstFrame) {
    const Ticks start = at("365:23:59:57.304");
    for (const double speed : {0.5, 1.0, 2.0}) {
        for (const auto& [modulated, gain] : {std::pair{true, 9000.0}, {false, 9000.0}, {false, -700.0}}) {
            const auto time_references = ties_in(time_code(start, 2.6, modulated, speed, gain));
            ASSERT_GT(time_references.size(), 250) << speed << modulated << gain;
            for (const auto [sample, time] : time_references)
                EXPECT_NEAR(in_seconds(time - start), sample * speed / rate, 60e-6);
        }
    }
}

TEST(IrigB, OneFrameWithAWrongDigitMovesNoTime) {
    const Ticks start = at("100:12:00:00");
    Samples samples = time_code(start, 5, false);
    const Samples wrong = time_code(at("100:13:00:02"), 1, false);
    std::ranges::copy(wrong, samples.begin() + 2L * 48'000);
    const auto time_references = ties_in(samples);
    ASSERT_GT(time_references.size(), 450);
    for (const auto [sample, time] : time_references) EXPECT_NEAR(in_seconds(time - start), sample / rate, 60e-6);
}

// Three seconds either side of a leap second, which is sent as second 60 or as a repeat of the next.
Samples across_a_leap(Ticks minute, Ticks next_minute, bool says_60) {
    Samples samples = time_code(minute - 3s, 3, false);
    std::array<signal::Pulse, 100> frame = signal::irig_frame(says_60 ? minute - 1min : next_minute);
    if (says_60) frame[7] = frame[8] = signal::Pulse::One;
    for (const signal::Pulse pulse : frame) {
        const std::size_t high = 96 + 144 * static_cast<std::size_t>(pulse);
        samples.insert(samples.end(), high, 9000);
        samples.insert(samples.end(), 480 - high, 0);
    }
    const Samples after = time_code(next_minute, 3, false);
    samples.insert(samples.end(), after.begin(), after.end());
    return samples;
}

TEST(IrigB, TimeRunsOnThroughALeapSecond) {
    for (const auto& [minute, next_minute, says_60] : {std::tuple<Ticks, Ticks, bool>{181 * day, 181 * day, true},
                                                       {181 * day, 181 * day, false},
                                                       {at("181:17:00:00"), at("181:17:00:00"), true},
                                                       {365 * day, 0s, true},
                                                       {366 * day, 0s, true}}) {
        std::vector<signal::IrigTimeReference> time_references;
        signal::IrigReader reader(rate);
        reader.push(across_a_leap(minute, next_minute, says_60), time_references);
        reader.finish(time_references);
        ASSERT_GT(time_references.size(), 650);
        for (const auto [sample, time] : time_references) {
            const double since = sample / rate - 3;
            ASSERT_NEAR(in_seconds(time - (since < -0.005 ? minute : next_minute)), since, 60e-6)
                << format_time(minute);
        }
        EXPECT_EQ(reader.counts().leap_second, minute);
        EXPECT_EQ(reader.counts().false_frames, 0U);
    }
}

RC_GTEST_PROP(IrigB, WhereTheBlocksAreCutNeverChangesTheResult, ()) {
    static const Samples samples = time_code(at("001:00:00:00.7"), 2, true);
    RC_ASSERT(ties_in(samples, any_cuts(5000)) == ties_in(samples));
}

}  // namespace
}  // namespace rebus::test::irig_test
