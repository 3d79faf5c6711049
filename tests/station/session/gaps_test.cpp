#include <thread>

#include <nlohmann/json.hpp>

#include "station/input/profile_spec.h"
#include "station/session/session.h"
#include "support/support.h"

namespace rebus::test::session_gaps_test {
namespace {

class ConsoleWithGaps : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        must("rebus encode --duration 8 --set pcm.bit_rate=2e6 --fades 5 --fade-ms 30 -o in.bin");
        session_ = session::Session::open({.names = {path("in.bin")}, .profile = input::ProfileSpec::of({})});
        wait_for([](const session::View& view) { return view.subject && view.indexed == 1; });
    }

    std::shared_ptr<const session::View> wait_for(const std::function<bool(const session::View&)>& holds) {
        for (int tries = 0; tries < 6000 && !holds(*session_->view()); ++tries) std::this_thread::sleep_for(10ms);
        EXPECT_TRUE(holds(*session_->view()));
        return session_->view();
    }

    std::unique_ptr<session::Session> session_;
};

TEST_F(ConsoleWithGaps, TheFiguresAfterASeekAreThoseOfTheCommandLine) {
    const auto expected = nlohmann::json::parse(must("rebus stats in.bin --format json"));
    ASSERT_GT(expected["link"]["gap_count"], 10);
    session_->seek(1h);
    const auto view = wait_for([](const session::View& one) { return one.state == session::View::State::Ended; });
    EXPECT_EQ(view->statistics.gaps, expected["link"]["gap_count"]);
    EXPECT_EQ(in_seconds(view->statistics.time_lost), expected["link"]["time_lost_s"]);
    EXPECT_EQ(view->statistics.buses.at(1).load.mean.wire, expected["buses"][0]["load"]["mean"]["wire"]);
    EXPECT_EQ(view->statistics.rate_of(view->statistics.commands[0]), expected["buses"][0]["commands"][0]["rate_hz"]);
}

TEST_F(ConsoleWithGaps, AnExportHasTheGapsOfTheCommandLinesListing) {
    session_->set_filter({.terminals = {5}});
    session_->export_to(path("out.txt"), {});
    wait_for([](const session::View& view) {
        return std::ranges::any_of(view.notices, [](const auto& one) { return one.text.ends_with("out.txt"); });
    });
    EXPECT_THAT(read("out.txt"), HasSubstr("data lost"));
    EXPECT_TRUE(read("out.txt") == must("rebus decode in.bin --rt 5"));
}

}  // namespace
}  // namespace rebus::test::session_gaps_test
