#include "bus/parameters/message_condition.h"

#include "support/support.h"

namespace rebus::test::message_condition_test {
namespace {

using namespace parameters;

Dictionary gauges() {
    return Dictionary({{.name = "pitch", .address = Address{{0x2821}}, .conversion = {.scale = 0.1}},
                       {.name = "bus volts", .locations = {{.words = {1}}}}});
}

// A character for each message.
std::string verdicts(MessageCondition& condition, const Messages& messages) {
    std::string text;
    for (const mil1553::Message& one : messages) text += condition.holds_for(mil1553::MessageView(one)) ? 'y' : '-';
    return text;
}

Sample volts(Ticks time, std::uint64_t raw) { return {{0, time}, raw, 1}; }

TEST(MessageCondition, ABusValueHoldsFromItsOwnMessageAndNeverComesFromADamagedOne) {
    MessageCondition condition({"--where", "pitch == 0.3"}, gauges());
    EXPECT_EQ(condition.samples(), nullptr);
    EXPECT_EQ(verdicts(condition, {message("C0C20"), message("C2821 D0003 S2800"), message("C0C20"),
                                   message("C2821 D0004 S2800", {}, 1, mil1553::error::link),
                                   message("C2821 D0004 S2800"), message("C2821 D0003", {}, 1, mil1553::error::link)}),
              "-yyy--");
    EXPECT_EQ(verdicts(condition, {message("C2821 D0003 S2800")}), "y");
    condition.restart();
    EXPECT_EQ(verdicts(condition, {message("C0C20")}), "-");
}

TEST(MessageCondition, ASampleFromAFrameWaitsForItsTime) {
    MessageCondition condition({"--where", "bus_volts == 28"}, gauges());
    condition.samples()->take(std::vector{volts(10ms, 28), volts(20ms, 27), volts(30ms, 28)});
    EXPECT_EQ(verdicts(condition, {message("C0C20", 9ms), message("C0C20", 10ms), message("C0C20", 19ms),
                                   message("C0C20", 20ms), message("C0C20", 1s)}),
              "-yy-y");
}

TEST(MessageCondition, TwoMeasurementsOfOneNameAreAnErrorOnlyWhenItIsUsed) {
    const Dictionary twins({{.name = "a b"}, {.name = "a-b"}});
    EXPECT_EQ(failure_of([&] { const MessageCondition condition({"--where", "rt == 5"}, twins); }), "");
    EXPECT_THAT(failure_of([&] {
                    const MessageCondition condition({"--where", "a_b"}, twins);
                }),
                HasSubstr(R"("a b" or "a-b")"));
}

}  // namespace
}  // namespace rebus::test::message_condition_test
