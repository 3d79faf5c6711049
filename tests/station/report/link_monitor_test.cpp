#include "station/report/link_monitor.h"
#include "station/input/input_counts.h"
#include "station/report/run_counts.h"
#include "support/support.h"

namespace rebus::test::link_monitor_test {
namespace {

using State = pcm::FrameSync::State;

class LinkLog : public testing::Test {
protected:
    // One look at the link, a tenth of a second after the last.
    std::string look(std::uint64_t more_datagrams) {
        now += 100ms;
        datagrams += more_datagrams;
        counts.input.listener = input::ListenerCounts{.datagrams = datagrams};
        return monitor.update(counts, now).value_or("");
    }

    void set_frames(State state, std::uint64_t losses = 0) {
        counts.link.network.emplace();
        counts.link.frames = pcm::FrameSyncCounts{.sync_losses = losses};
        counts.link.frame_state = state;
    }

    report::LinkMonitor monitor;
    report::RunCounts counts;
    std::uint64_t datagrams = 0;
    Ticks now = 1h;
};

TEST_F(LinkLog, TellsEachChangeOnceAndHowLongLockWasGone) {
    for (int n = 0; n < 30; ++n) EXPECT_EQ(look(0), "");
    EXPECT_EQ(name(monitor.state()), "waiting");
    EXPECT_EQ(look(1), "link: search; data is coming");
    set_frames(State::Lock);
    EXPECT_EQ(look(1), "link: lock");
    for (int n = 0; n < 9; ++n) EXPECT_EQ(look(0), "");
    EXPECT_EQ(look(0), "link: silent; no data for a second");
    for (int n = 0; n < 49; ++n) EXPECT_EQ(look(0), "");
    EXPECT_EQ(look(1), "link: lock, after 6.0 s without");
    set_frames(State::Flywheel);
    EXPECT_EQ(look(1), "");
    set_frames(State::Search, 1);
    EXPECT_EQ(look(1), "link: search; lock was lost");
}

TEST_F(LinkLog, BreaksBetweenTwoLooksAreToldOnceASecond) {
    set_frames(State::Lock);
    EXPECT_EQ(look(1), "link: lock");
    Strings lines;
    for (std::uint64_t losses = 1; losses <= 11; ++losses) {
        set_frames(State::Lock, losses);
        if (const std::string line = look(1); !line.empty()) lines.push_back(line);
    }
    EXPECT_THAT(lines, ElementsAre("link: lock, after 1 short break", "link: lock, after 10 short breaks"));
}

}  // namespace
}  // namespace rebus::test::link_monitor_test
