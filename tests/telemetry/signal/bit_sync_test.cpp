#include "telemetry/signal/bit_sync.h"

#include "support/tape_rig.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::test::bit_sync_test {
namespace {

struct Synced {
    BitCollector out;
    signal::BitSyncCounts counts;
    signal::Eye eye;
};

Synced synced(const Samples& samples, double samples_per_level, const std::vector<std::size_t>& cuts = {}) {
    Synced got;
    signal::BitSync sync({samples_per_level}, got.out);
    in_blocks(samples.size(), cuts,
              [&](std::size_t offset, std::size_t size) { sync.push(std::span(samples).subspan(offset, size)); });
    sync.finish();
    got.counts = sync.counts();
    got.eye = sync.eye();
    return got;
}

// The wrong bits that are not marked as suspect.
std::size_t silent_errors(const Synced& got, Bytes sent) {
    const std::string truth = bit_text(sent);
    const std::string bits = bit_text(got.out.bytes);
    std::size_t errors = 0;
    for (std::size_t n = 0; n < truth.size(); ++n)
        errors += n >= bits.size() || (bits[n] != truth[n] && !got.out.suspect_spans(n)) ? 1U : 0U;
    return errors;
}

TEST(BitSync, GivesEveryLevelFromTheFirstAtAnyRatio) {
    for (const double ratio : {3.0, 4.0, 4.17, 8.33, 15.5, 28.9, 31.0, 97.3, 2500.7}) {
        const ByteVector sent = noise(ratio > 50 ? 800 : 4000, 1);
        const Synced got = synced(played(sent, ratio, {.ebn0_db = 20}), ratio);
        EXPECT_EQ(silent_errors(got, sent), 0) << ratio;
        EXPECT_LT(got.out.doubted.size(), 16) << ratio;
    }
}

TEST(BitSync, PullsInThreePerCentAndFollowsFlutter) {
    const ByteVector sent = noise(25'000, 2);
    for (const auto& [speed_error, flutter] : {std::pair{0.03, 0.0}, {-0.03, 0.0}, {0.02, 0.01}, {-0.02, 0.01}}) {
        const Synced got =
            synced(played(sent, 6.4, {.ebn0_db = 16, .flutter = flutter, .speed_error = speed_error}), 6.4);
        EXPECT_EQ(silent_errors(got, sent), 0) << speed_error;
        EXPECT_EQ(got.counts.locks, 1);
        EXPECT_NEAR(got.counts.samples_per_level(), 6.4 / (1 + speed_error), 0.01);
    }
}

TEST(BitSync, CoastsThroughADropoutAndMarksIt) {
    const ByteVector sent = noise(4000, 3);
    Samples samples = played(sent, 8, {.ebn0_db = 20});
    std::fill_n(samples.begin() + 8L * 10'000, 8 * 3000, 0);
    const Synced got = synced(samples, 8);
    EXPECT_EQ(silent_errors(got, sent), 0);
    EXPECT_EQ(got.counts.dropouts, 1);
    EXPECT_NEAR(static_cast<double>(got.out.doubted.size()), 3000, 100);
}

TEST(BitSync, StaysNearTheoryAndEstimatesTheNoise) {
    const ByteVector sent = noise(50'000, 4);
    const Synced got = synced(played(sent, 8.33, {.ebn0_db = 4}), 8.33);
    const double rate = static_cast<double>(silent_errors(got, sent)) / 400'000;
    const auto theory = [](double db) { return std::erfc(std::pow(10, db / 20)) / 2; };
    EXPECT_GT(rate, theory(4));
    EXPECT_LT(rate, theory(4 - 0.35));
    EXPECT_NEAR(got.counts.es_n0_db(), 4, 0.5);
}

TEST(BitSync, WrongBitsHaveLowConfidence) {
    const ByteVector sent = noise(20'000, 5);
    const Synced got = synced(played(sent, 8, {.ebn0_db = 6}), 8);
    const std::string truth = bit_text(sent);
    std::array<double, 2> sum{};
    std::array<double, 2> count{};
    for (std::size_t n = 0; n < truth.size(); ++n) {
        const std::size_t wrong = (got.out.confidence[n] > 0) != (truth[n] == '1') ? 1 : 0;
        sum[wrong] += std::abs(got.out.confidence[n]);
        ++count[wrong];
    }
    EXPECT_LT(sum[1] / count[1], sum[0] / count[0] / 5);
}

TEST(BitSync, TheEyeIsOpenInTheMiddleOfEachLevel) {
    const auto traces = synced(played(noise(20'000, 6), 8.33, {.ebn0_db = 30}), 8.33).eye.traces();
    ASSERT_EQ(traces.size(), signal::Eye::most_traces);
    for (const auto& trace : traces) {
        for (const auto [time, height] : trace) {
            if (std::abs(time - std::floor(time) - 0.5) > 0.25) continue;
            EXPECT_NEAR(std::abs(height), 1, 0.35);
        }
    }
}

Samples hiss(std::size_t count) {
    Samples samples;
    for (const std::uint8_t byte : noise(count, 7)) samples.push_back(static_cast<std::int16_t>((byte - 128) * 40));
    return samples;
}

TEST(BitSync, NoiseAndSilenceGiveNoLockAndNoRate) {
    for (const Samples& samples : {hiss(400'000), Samples(400'000)}) {
        EXPECT_EQ(synced(samples, 8).counts.locked_levels, 0);
        EXPECT_EQ(signal::find_level_period(samples), std::nullopt);
    }
}

TEST(BitSync, FindsAnUnknownRate) {
    for (const double ratio : {2.5, 4.0, 7.7, 33.3, 120.0}) {
        const auto found = signal::find_level_period(played(noise(1000, 8), ratio, {.ebn0_db = 15}));
        EXPECT_NEAR(found.value_or(0) / ratio, 1, 0.005) << ratio;
    }
}

TEST(BitSync, EveryVectorTargetGivesTheSameLevelsAndConfidences) {
    for (const double ratio : {8.33, 20.1}) {
        const Samples samples = played(noise(4000, 9), ratio, {.ebn0_db = 5, .flutter = 0.005});
        const Synced first = synced(samples, ratio);
        on_every_target([&] {
            const Synced got = synced(samples, ratio);
            EXPECT_EQ(got.out.bytes, first.out.bytes);
            EXPECT_EQ(got.out.confidence, first.out.confidence);
        });
    }
}

RC_GTEST_PROP(BitSync, WhereTheBlocksAreCutNeverChangesTheResult, ()) {
    static const Samples samples = played(noise(3000, 10), 5.3, {.ebn0_db = 9, .dropouts_a_second = 100});
    static const Synced whole = synced(samples, 5.3);
    const Synced cut = synced(samples, 5.3, any_cuts(9000));
    RC_ASSERT(cut.out.bytes == whole.out.bytes);
    RC_ASSERT(cut.out.doubted == whole.out.doubted);
    RC_ASSERT(cut.counts == whole.counts);
}

}  // namespace
}  // namespace rebus::test::bit_sync_test
