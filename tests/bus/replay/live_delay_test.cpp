#include "bus/traffic/merge.h"
#include "bus/traffic/preview.h"
#include "station/adapter/transmitter.h"
#include "station/adapter/usb_transmitter.h"
#include "station/decode/link_status.h"
#include "station/output/transmitter_group.h"
#include "station/runtime/wall_clock.h"
#include "support/drifting_link.h"
#include "support/model_port.h"
#include "support/support.h"

namespace rebus::test::live_delay_test {
namespace {

TEST(LiveDelay, DriftEitherWayIsAbsorbedInIdleTime) {
    for (const int ppm : {200, -200}) {
        const DriftResult result = play_with_drift(2min, ppm);
        EXPECT_GT(result.least_delay, 99ms) << ppm;
        EXPECT_LT(result.most_delay, 104ms) << ppm;
        EXPECT_GT(result.least_idle, 46us) << ppm;
        EXPECT_EQ(result.counts.late, 0);
    }
}

TEST(LiveDelay, LateMessagesKeepTheirOrderAndTheirLeastGaps) {
    replay::LiveDelay delay(100ms);
    replay::LiveBus bus;
    delay.add_time_reference({0, 0ms}, 0ms);
    const auto place = [&](std::string_view words, Ticks time, Ticks now) {
        return bus.place(mil1553::MessageView(message(words, time)), now, now, delay);
    };
    EXPECT_EQ(place("CFC01", 0ms, 5ms), 100ms);
    EXPECT_EQ(place("C2C21", 10ms, 150ms), 150ms);
    EXPECT_EQ(place("CFC01", 20ms, 150ms), 150ms + 20us + 12us);
    EXPECT_EQ(place("CFC01", 60ms, 150ms), 160ms);
    EXPECT_EQ(std::tuple(delay.counts().late, delay.counts().needed), std::tuple(2, 140ms));
    EXPECT_EQ(place("CFC01", 70ms, 1200ms), std::nullopt);
    EXPECT_EQ(delay.counts().dropped, 1);
}

TEST(LiveDelay, ANewSegmentIsNotWaitedOut) {
    replay::LiveDelay delay(100ms);
    delay.add_time_reference({0, 5s}, 1s);
    delay.add_time_reference({1, 300 * day}, 2s);
    EXPECT_EQ(delay.due({0, 5500ms}, 2s), 1600ms);
    EXPECT_EQ(delay.due({1, 300 * day}, 2s), 2100ms);
}

TEST(LiveRack, PlaysBehindTheDelayWithTheRecordedSpacing) {
    const std::atomic<bool> stop = false;
    output::TransmitterGroup transmitters(stop);
    auto owned = std::make_unique<ModelPort>();
    ModelPort& port = *owned;
    std::vector<Ticks> starts;
    port.on_word = [&](const mil1553::WireWord& word, mil1553::Side) { starts.push_back(word.start); };
    transmitters.add("model", {"model", {1}}, adapter::usb_transmitter(usb::Driver(std::move(owned))), {});
    const Ticks began = port.now;
    transmitters.follow({decode::StreamPosition{{0, 1h + 3ms}, runtime::wall_clock()}, runtime::wall_clock(), 5s});
    transmitters.push(Messages{message("CFC01", 1h), message("CFC01", 1h + 700us)});
    transmitters.finish();
    ASSERT_EQ(starts.size(), 2);
    EXPECT_EQ(starts[1] - starts[0], 700us);
    EXPECT_THAT(starts[0] - began, testing::AllOf(testing::Gt(1s), testing::Lt(5100ms)));
}

TEST(Preview, AClockThatSteppedBackNeitherRepeatsNorHoldsMessages) {
    Collector out;
    traffic::Merge merge(Ticks{}, out);
    traffic::Preview preview(merge);
    preview.push(Messages{message("CFC01", 900ms)});
    preview.set_watermark({0, 1s});
    preview.show(Messages{message("CFC02", 1ms)});
    preview.wait(40ms);
    EXPECT_THAT(words_of(out.messages), ElementsAre("CFC01", "CFC02"));
    preview.set_watermark({0, 1s});
    preview.push(Messages{message("CFC02", 1ms)});
    preview.finish();
    EXPECT_THAT(words_of(out.messages), ElementsAre("CFC01", "CFC02"));
}

TEST(Preview, MessagesShownEarlyAreNotGivenAgain) {
    Collector out;
    traffic::Preview preview(out);
    preview.set_watermark({0, 0ms});
    preview.show(Messages{message("CFC01", 1ms), message("C2822 D0001", 2ms, 1, mil1553::error::link),
                          message("CFC01", 3ms, 2)});
    preview.wait(40ms);
    EXPECT_EQ(out.horizon.time, 2ms);
    preview.wait(500ms);
    EXPECT_EQ(out.horizon.time, 5ms);
    preview.push(Messages{message("CFC01", 1ms), message("C2822 D0001 D0002 S2800", 2ms),
                          message("CFC01", 3ms, 2, mil1553::error::link), message("CFC01", 4ms)});
    EXPECT_THAT(words_of(out.messages), ElementsAre("CFC01", "CFC01", "C2822 D0001 D0002 S2800", "CFC01"));
}

}  // namespace
}  // namespace rebus::test::live_delay_test
