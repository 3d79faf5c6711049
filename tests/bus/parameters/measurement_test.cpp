#include "bus/listing/sample_csv.h"
#include "support/chapter8_rig.h"
#include "support/stream_rig.h"

namespace rebus::test::measurement_test {
namespace {

const std::string analog =
    "pcm = {bit_rate = 1000, sync = 'EB90', sync_bits = 16, word_bits = 8, words = 5, minor_frames = 2}\n"
    "subframe = {word = 1}\nbus = {encoding = 'none'}\n";

TEST(Measurement, FieldsSignsScalesAndTwoWordValues) {
    const StreamRig rig(analog + R"(measurement = [
        {name = "super", word = [2, 4]},
        {name = "sub", word = 3, frames = 2, signed = true, scale = 0.1, offset = 1},
        {name = "field", word = 2, low_word = 3, first_bit = 5, bits = 8}])");
    const Received got =
        rig.decode(from_hex("EB9000123456"
                            "EB9001ABFDEF"));
    EXPECT_THAT(rig.values(got),
                ElementsAre("super=18", "field=35", "super=86", "super=171", "field=191", "sub=0.7", "super=239"));
    EXPECT_EQ(got.samples.at(0).timestamp.time, 24ms);
    EXPECT_EQ(got.samples.at(6).timestamp.time, 88ms);
}

TEST(Measurement, SamplesKeepTheirPaceWhileBusWordsWaitInTheEncoder) {
    const StreamRig rig(
        "pcm = {bit_rate = 1e6, word_bits = 8, words = 256}\nbus.slots = '16-255'\nmeasurement = [{name = 'a', word = "
        "1}]");
    Messages sent;
    for (int burst = 0; burst < 20; ++burst) {
        for (int n = 0; n < 60; ++n) sent.push_back(message("C2821 D0001 S2800/60", 1s + burst * 50ms + n * 70us));
    }
    const Received got = rig.decode(rig.encode(sent));
    const Ticks frame = 2064us;
    ASSERT_GT(got.samples.size(), 400);
    for (std::int64_t n = 30; n < std::ssize(got.samples); ++n) {
        const Ticks elapsed =
            got.samples[static_cast<std::size_t>(n)].timestamp.time - got.samples.back().timestamp.time;
        ASSERT_LT(std::chrono::abs(elapsed + (std::ssize(got.samples) - 1 - n) * frame), frame / 2) << n;
    }
}

TEST(Measurement, ASlippedFrameAndAWordThatFailsParityGiveNoSample) {
    const StreamRig rig(
        "pcm = {sync = 'EB90', sync_bits = 16, word_bits = 7, words = 4, parity = 'odd'}\nbus = {encoding = "
        "'none'}\nmeasurement = [{name = 'a', word = 1}]");
    const auto frame = [](unsigned byte) { return bit_text(0xEB90, 16) + bit_text(byte, 8) + bit_text(0x0101, 16); };
    const Received got =
        rig.decode(packed(frame(0x02) + frame(0x05) + frame(0x07) + frame(0x08) + "0" + frame(0x0B) + frame(0x0D)));
    EXPECT_THAT(rig.values(got), ElementsAre("a=1", "a=3", "a=5", "a=6"));
    EXPECT_THAT(got.counts.samples_left_out, ElementsAre(2));
}

TEST(Measurement, UserDefinedWordsAreFoundByLabelAndBus) {
    const StreamRig rig(
        "pcm = {words = 128}\nmeasurement = [{name = 'any', label = 2}, {name = 'second', label = 3, bus = 2}]");
    const chapter8::WordLayout words({});
    const auto word = [&](unsigned bus, chapter8::Content content, std::uint16_t value) {
        return fmt::format("{:06X} ", words.make(bus, content, value));
    };
    using enum chapter8::Content;
    const Received got =
        rig.decode(Rig{}.frames({word(0, User1, 7) + word(0, User2, 8) + word(1, User2, 9) + word(1, User1, 10)}));
    EXPECT_THAT(rig.values(got), ElementsAre("any=7", "second=9", "any=10"));
}

TEST(Measurement, AQuickLookWordChangesOnlyAfterItsMessage) {
    const StreamRig rig(R"(pcm = {bit_rate = 1e6, word_bits = 8, words = 123}
        measurement = [{name = "bus", command = "2822", data_word = 2, place = 10}, {name = "copy", word = 10, low_word = 11}])");
    const Received got =
        rig.decode(rig.encode({message("C2821 D0000 S2800", 1s), message("C2822 D1234 DABCD S2800", 1010ms),
                               message("C2821 D0000 S2800", 1020ms)}));
    EXPECT_EQ(got.messages.size(), 3U);
    ASSERT_GT(got.samples.size(), 20U);
    for (const parameters::Sample& sample : got.samples) {
        if (sample.timestamp.time < 1010ms || sample.timestamp.time > 1012ms) {
            EXPECT_EQ(sample.raw, sample.timestamp.time < 1010ms ? 0U : 0xABCDU);
        }
    }
}

TEST(Measurement, ASpreadsheetKeepsItsNameAsText) {
    for (const std::string name : {"=1+1", "+5V", "-x", "@a", " =1", "007", "1E5", "3-4", "MAR1", "TRUE"})
        EXPECT_EQ(listing::text_cell(name), "'" + name);
    for (const std::string name : {"battery", "28V bus", "E1", "höhe", "margin1"})
        EXPECT_EQ(listing::text_cell(name), name);
    EXPECT_EQ(listing::text_cell("a,\"b\""), "\"a,\"\"b\"\"\"");
}

}  // namespace
}  // namespace rebus::test::measurement_test
