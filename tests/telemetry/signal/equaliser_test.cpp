#include <cmath>

#include "support/tape_rig.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/rate_search.h"

namespace rebus::test::equaliser_test {
namespace {

constexpr double samples_per_level = 5;

channel::WearSettings narrow(double ebn0_db, double low_pass = 0.4) {
    return {.ebn0_db = ebn0_db, .low_pass = low_pass, .high_pass = 0.01};
}

struct Playback {
    explicit Playback(const Samples& samples, bool may_equalise = true, const std::vector<std::size_t>& cuts = {}) {
        signal::BitSync sync({samples_per_level, 1e6, may_equalise}, out);
        in_blocks(samples.size(), cuts,
                  [&](std::size_t offset, std::size_t size) { sync.push(std::span(samples).subspan(offset, size)); });
        sync.finish();
        counts = sync.counts();
    }

    // The places of the wrong levels that are not marked. The band delays the levels by up to two, and cuts off the
    // last.
    [[nodiscard]] std::vector<std::size_t> errors(const std::string& sent) const {
        const std::string got = bit_text(out.bytes);
        std::array<std::vector<std::size_t>, 3> by_delay;
        for (std::size_t delay = 0; delay < by_delay.size(); ++delay) {
            for (std::size_t n = 0; n + 8 < sent.size(); ++n) {
                if (got.at(n + delay) != sent[n] && !out.suspect_spans(n + delay)) by_delay[delay].push_back(n + delay);
            }
        }
        return *std::ranges::min_element(by_delay, {}, &std::vector<std::size_t>::size);
    }
    [[nodiscard]] double equalised_share() const {
        return static_cast<double>(counts.equalised_levels) / static_cast<double>(counts.levels);
    }

    BitCollector out;
    signal::BitSyncCounts counts;
};

// Chapter 8 fill, as plain NRZ-L.
ByteVector fill_words(std::size_t count) {
    ByteVector bytes;
    for (std::size_t n = 0; n < count; ++n) bytes.insert(bytes.end(), {0x01, 0xAA, 0xAA});
    return bytes;
}

TEST(Equaliser, GivesEveryLevelOfANarrowBandFromTheFirst) {
    const ByteVector sent = noise(2500, 1);
    channel::WearSettings wear = narrow(15);
    wear.flutter = 0.01;
    const Samples samples = played(sent, samples_per_level, wear);
    const Playback got(samples);
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
    EXPECT_LT(got.out.doubted.size(), 16);
    EXPECT_GT(got.equalised_share(), 0.99);

    const Playback without(samples, false);
    EXPECT_GT(without.errors(bit_text(sent)).size(), 20);
    EXPECT_EQ(without.counts.equalised_levels, 0);
}

TEST(Equaliser, ReadsATapeInReverse) {
    const ByteVector sent = noise(2500, 2);
    Samples samples = played(sent, samples_per_level, narrow(15));
    std::ranges::reverse(samples);
    std::string levels = bit_text(sent);
    levels.pop_back();  // It has not come through the band.
    std::ranges::reverse(levels);
    EXPECT_EQ(Playback(samples).errors(levels).size(), 0);
}

TEST(Equaliser, LocksWhereTheBandIsTooNarrowWithoutIt) {
    const ByteVector sent = noise(2500, 3);
    const Samples samples = played(sent, samples_per_level, narrow(20, 0.27));
    EXPECT_EQ(Playback(samples, false).counts.locked_levels, 0);
    const Playback got(samples);
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
    EXPECT_GT(got.equalised_share(), 0.99);
    EXPECT_NEAR(signal::find_level_period(samples).value_or(0), samples_per_level, 0.01);
}

TEST(Equaliser, ChangesNothingOnAFlatChannel) {
    for (const double ebn0_db : {3, 9, 20}) {
        const Samples samples = played(noise(1500, 4), samples_per_level, {.ebn0_db = ebn0_db});
        EXPECT_EQ(Playback(samples).out.confidence, Playback(samples, false).out.confidence) << ebn0_db;
    }
}

TEST(Equaliser, DoesNotComeToExpectFill) {
    ByteVector sent = fill_words(1500);
    const ByteVector traffic = noise(300, 5);
    sent.insert(sent.end(), traffic.begin(), traffic.end());
    const Samples samples = played(sent, samples_per_level, narrow(16));
    const Playback got(samples);
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
    EXPECT_EQ(got.counts.dropouts, 0);
    EXPECT_NEAR(signal::find_level_period(samples).value_or(0), samples_per_level, 0.01);
}

TEST(Equaliser, RestoresTheBaselineThroughLongRuns) {
    ByteVector sent = noise(2500, 6);
    for (std::size_t at = 1000; at < 2400; at += 100) std::fill_n(&sent[at], 8, at % 200 == 0 ? 0xFF : 0);
    const Playback got(played(sent, samples_per_level, narrow(18)));
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
    EXPECT_EQ(got.counts.dropouts, 0);
}

TEST(Equaliser, NeverTakesADropoutForARunOfOneLevel) {
    const ByteVector sent = noise(6000, 7);
    channel::WearSettings wear = narrow(15);
    wear.dropouts_a_second = 200;
    wear.dropout = 700us;
    const Playback got(played(sent, samples_per_level, wear));
    ASSERT_GE(got.counts.dropouts, 4);
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
    EXPECT_LT(got.out.doubted.size(), 900 * got.counts.dropouts);
}

TEST(Equaliser, MarksADropoutThatBeginsInALongRun) {
    ByteVector sent = noise(2000, 13);
    std::fill_n(&sent[1000], 8, 0);
    Samples samples = played(sent, samples_per_level, narrow(18));
    std::fill_n(samples.begin() + 5L * 8 * 1008, 5 * 600, 0);
    const Playback got(samples);
    EXPECT_EQ(got.counts.dropouts, 1);
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
}

TEST(Equaliser, EngagesAndLetsGoAsTheChannelChanges) {
    const ByteVector sent = noise(40'000, 8);
    Samples samples = played(sent, samples_per_level, {.ebn0_db = 16});
    // An echo, two levels late, over a sixteenth of the tape.
    const Samples direct = samples;
    for (std::size_t n = 100'000; n < 200'000; ++n) {
        const auto from_end = static_cast<double>(std::min(n - 100'000, 200'000 - n));
        samples[n] = static_cast<std::int16_t>(direct[n] + 0.7 * std::min(from_end / 40'000, 1.0) * direct[n - 10]);
    }
    EXPECT_GT(Playback(samples, false).errors(bit_text(sent)).size(), 20);
    const Playback got(samples);
    EXPECT_EQ(got.errors(bit_text(sent)).size(), 0);
    EXPECT_EQ(got.counts.locks, 1);
    EXPECT_LT(got.equalised_share(), 0.8);
}

TEST(Equaliser, ItsConfidenceForetellsItsErrorsAndTheirPairs) {
    const ByteVector sent = noise(20'000, 9);
    const Playback got(played(sent, samples_per_level, narrow(9)));
    const auto chance = [&](std::size_t n) { return 1 / (1 + std::exp(std::abs(got.out.confidence[n]) / 16.0)); };
    double expected = 0;
    for (std::size_t n = 0; n < 8 * sent.size() - 8; ++n) expected += chance(n);
    const std::vector<std::size_t> errors = got.errors(bit_text(sent));
    EXPECT_LT(static_cast<double>(errors.size()), expected);
    EXPECT_GT(static_cast<double>(errors.size()), expected / 2);

    // Parity cannot see two neighbours that are both wrong, so their chances together must show them.
    std::size_t pairs = 0;
    std::size_t unforeseen = 0;
    for (std::size_t n = 1; n < errors.size(); ++n) {
        if (errors[n] != errors[n - 1] + 1) continue;
        ++pairs;
        unforeseen += chance(errors[n]) * chance(errors[n - 1]) < 1e-4 ? 1U : 0U;
    }
    EXPECT_GT(pairs, 10);
    EXPECT_EQ(unforeseen, 0);
}

TEST(Equaliser, EveryVectorTargetGivesTheSameConfidences) {
    const Samples samples = played(noise(1000, 10), samples_per_level, narrow(11));
    const Playback first(samples);
    ASSERT_GT(first.equalised_share(), 0.9);
    on_every_target([&] { EXPECT_EQ(Playback(samples).out.confidence, first.out.confidence); });
}

RC_GTEST_PROP(Equaliser, WhereTheBlocksAreCutNeverChangesTheResult, ()) {
    static const Samples samples = [] {
        Samples all = played(noise(600, 11), samples_per_level, {.ebn0_db = 12});
        const Samples later = played(noise(1200, 12), samples_per_level, narrow(12));
        all.insert(all.end(), later.begin(), later.end());
        std::fill_n(all.end() - 20'000, 2000, 0);
        return all;
    }();
    static const Playback whole(samples);
    RC_ASSERT(whole.equalised_share() > 0.4);
    const Playback cut(samples, true, any_cuts(9000));
    RC_ASSERT(cut.out.confidence == whole.out.confidence);
    RC_ASSERT(cut.out.doubted == whole.out.doubted);
    RC_ASSERT(cut.counts == whole.counts);
}

}  // namespace
}  // namespace rebus::test::equaliser_test
