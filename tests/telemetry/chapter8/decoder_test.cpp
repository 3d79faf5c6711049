#include "support/chapter8_rig.h"

namespace rebus::test::decoder_test {
namespace {

namespace error = mil1553::error;

const std::string tag = " 073225 86CEF4 850D80 ";
const std::string example = "8F2822" + tag + "8D1234 0DABCD 040006 0E2800 ";
const std::string example_words = "C2822 D1234 DABCD S2800/60";

TEST(Chapter8Decoder, ReadsTheWorkedExample) {
    on_every_target([] {
        EXPECT_THAT(Rig{}.decode_frames({example}).messages,
                    ElementsAre(message(example_words, at("098:09:03:06.123456"))));
    });
}

TEST(Chapter8Decoder, TheZeroPointAndTheOffsetsAreSettings) {
    const Rig rig{.settings = {.time_zero = -day, .tag_offset = 20us, .response_offset = 2us}};
    EXPECT_THAT(rig.decode_frames({example}).messages,
                ElementsAre(message("C2822 D1234 DABCD S2800/80", at("097:09:03:06.123436"))));
}

TEST(Chapter8Decoder, BcdTakesTheEarliestDayThatFitsUnlessToldOne) {
    Rig rig{.settings = {.weighting = pcm::Weighting::Bcd}};
    const Strings frames{"0FFC02 87E483 860612 850D80"};
    EXPECT_EQ(rig.decode_frames(frames).messages.at(0).time, at("007:09:03:06.123456"));
    rig.clock.start = at("097:09:00:00");
    EXPECT_EQ(rig.decode_frames(frames).messages.at(0).time, at("097:09:03:06.123456"));
}

TEST(Chapter8Decoder, ATagMayStraddleTheSyncAndFrameTime) {
    const Rig rig{.settings = {.frame_time = true}};
    const Decoded got = rig.decode_frames(
        {"073225 86CEF4 850000 F122 8F2822 073225", "073225 86CEF4 850600 86CEF4 850D80 8D1234 0DABCD 040006 0E2800"});
    EXPECT_THAT(got.messages, ElementsAre(message(example_words, at("098:09:03:06.123456"))));
}

TEST(Chapter8Decoder, LosesNoWordIfTheProfileIsWrongToExpectFrameTime) {
    EXPECT_THAT(Rig{.settings = {.frame_time = true}}.read("8F2822 8D1234 0DABCD 040006 0E2800"),
                ElementsAre(example_words));
}

TEST(Chapter8Decoder, KeepsInterleavedBusesAndSidesApart) {
    const Decoded got = Rig{}.decode_frames({"8F2822 9B2822 8D1234 19ABCD 91AAAA 0DABCD 991234 0E2800 1A2800"});
    EXPECT_THAT(words_of(got.messages), ElementsAre("C2822 D1234 DABCD S2800", "C2822 DABCD D1234 S2800"));
    EXPECT_EQ(std::pair(got.messages.at(1).bus, got.messages.at(1).side),
              std::pair(mil1553::BusNumber{2}, mil1553::Side::B));
}

TEST(Chapter8Decoder, FourLabelBitsGiveSixteenBuses) {
    EXPECT_EQ(Rig{.settings = {.label_bits = 4}}.decode_frames({"FFFC01"}).messages.at(0).bus, 16);
}

TEST(Chapter8Decoder, TheLabelTableIsASetting) {
    Rig rig;
    std::swap(rig.settings.labels[15], rig.settings.labels[13]);
    EXPECT_THAT(rig.read("0D2822 0F1234 8FABCD 0E2800"), ElementsAre("C2822 D1234 DABCD S2800"));
}

TEST(Chapter8Decoder, FindsProtocolFaultsForItself) {
    EXPECT_THAT(Rig{}.read("8F2822 8D1234 0DABCD"), ElementsAre("C2822 D1234 DABCD no-response"));
    EXPECT_THAT(Rig{}.read("8F2822 8D1234 0E2800"), ElementsAre("C2822 D1234 S2800 word-count"));
    EXPECT_THAT(Rig{}.decode_frames({example, "", "", "", "", "", "8D1234"}).messages.back().errors, error::format);
}

TEST(Chapter8Decoder, CountsErrorOverflowAndUserWords) {
    const Decoded got = Rig{}.decode_frames({"AB2821 281234 2A2800 020000 8F2822 8D1234 800000 0E2800"});
    EXPECT_THAT(words_of(got.messages),
                ElementsAre("C2821 E1234 S2800 invalid-word", "C2822 D1234 overflow", "S2800 overflow"));
    EXPECT_EQ(std::tuple(got.counts.error_words, got.counts.overflow_words, got.counts.user_words),
              std::tuple(1U, 1U, 1U));
}

TEST(Chapter8Decoder, OnlyATagTellsALoneCommandFromTheStartOfAnRtToRt) {
    EXPECT_THAT(Rig{}.read("8F2822" + tag + "0F3422"), ElementsAre("C2822 C3422 no-response"));
    EXPECT_THAT(Rig{}.read("8F2822" + tag + "0F3422" + tag), ElementsAre("C2822 word-count", "C3422 no-response"));
}

TEST(Chapter8Decoder, WithoutTagsASilenceSeparatesMessages) {
    EXPECT_THAT(Rig{}.read("8F2822 F40 0F3422"), ElementsAre("C2822 word-count", "C3422 no-response"));
    EXPECT_THAT(Rig{}.read("0F3422 F40 0C1234"), ElementsAre("C3422 no-response", "E1234 invalid-word"));
}

TEST(Chapter8Clock, ALongBacklogIsNotAStep) {
    const Rig rig{.format = {.bit_rate = 50'000, .words = 128},
                  .settings = {.frame_time = true, .buffer_words = 20'000}};
    const Messages got = rig.decode(rig.encode(flight(1500ms))).messages;
    EXPECT_EQ(got.size(), flight(1500ms).size());
    EXPECT_EQ(std::ranges::max(got, {}, &mil1553::Message::segment).segment, 0U);
}

TEST(Chapter8Decoder, LosesNoWordOfATerminalThatBabbles) {
    Strings frames(12, "");
    for (std::string& frame : frames) {
        for (int n = 0; n < 126; ++n) frame += "8D1234 ";
    }
    frames[0] = "8F2822 " + frames[0];
    std::size_t words = 0;
    const Messages got = Rig{}.decode_frames(frames).messages;
    mil1553::for_each_message(got, [&](const mil1553::MessageView& whole) { words += whole.size(); });
    EXPECT_EQ(words, 12U * 126 + 1);
    EXPECT_EQ(got.at(0).errors, error::word_count);
}

TEST(Chapter8Decoder, EstimatesTimeFromStreamPosition) {
    const Messages got = Rig{.clock = {.start = 1h}}.decode_frames({"", "F9 0FFC02"}).messages;
    EXPECT_EQ(got.at(0).time, 1h + (128 + 10) * 12us - 20us);
    EXPECT_TRUE(got.at(0).estimated);
}

TEST(Chapter8Decoder, WithFillStrippedPositionIsNoClock) {
    const Messages got = Rig{.settings = {.fill_stripped = true}}.decode_frames({"0FFC02", "", "0FFC02"}).messages;
    EXPECT_EQ(got.at(1).time - got.at(0).time, 20us);
}

TEST(Chapter8Decoder, ClosesAQuietBusesLastMessageAndMovesTheWatermark) {
    Collector out;
    chapter8::Decoder decoder({}, {}, 2'000'000, out);
    std::vector<std::uint32_t> words{0x8F2822, 0x073225, 0x86CEF4, 0x850D80};
    std::vector<std::uint32_t> offsets;
    for (std::uint32_t n = 1; n < 128; ++n) offsets.push_back(24 * n);
    for (std::uint64_t frame = 0; frame < 10; ++frame) {
        words.resize(256, 0x01AAAA);
        decoder.push({{.position = frame * 3072}, std::span(words).first(127), offsets});
        words.clear();
    }
    EXPECT_EQ(out.messages.size(), 1U);
    EXPECT_GT(out.horizon.time, at("098:09:03:06.13"));
}

TEST(Chapter8Crc, MatchesThePublishedCheckValues) {
    const std::vector<std::uint32_t> digits{0x313233, 0x343536, 0x373839};
    EXPECT_EQ(chapter8::frame_crc({}, digits), 0xFEE8);
    EXPECT_EQ(chapter8::frame_crc({.reflected = true}, digits), 0xBB3D);
    EXPECT_EQ(chapter8::frame_crc({.initial = 0xFFFF, .final_xor = 0xFFFF, .reflected = true}, digits), 0xB4C8);
}

Messages at_times(std::initializer_list<std::pair<unsigned, Ticks>> timestamps) {
    Messages messages;
    for (const auto& [segment, time] : timestamps) {
        messages.push_back(message("CFC01", time));
        messages.back().segment = segment;
    }
    return messages;
}

TEST(Chapter8Clock, AStepStartsASegmentButASilenceDoesNot) {
    const Messages sent = at_times({{0, 100s}, {0, 101s}, {0, 115s}, {1, 50s}, {1, 51s}, {2, 70s}, {2, 71s}});
    for (const bool frame_time : {false, true}) {
        Rig rig{.format = {.bit_rate = 100'000, .words = 128}, .settings = {.frame_time = frame_time}};
        const ByteVector stream = rig.encode(sent);
        for (const bool rate_is_given : {true, false}) {
            if (!rate_is_given) rig.format.bit_rate.reset();
            Messages got = rig.decode(stream).messages;
            for (mil1553::Message& one : got) one.losses = 0;  // A step may hide some.
            EXPECT_EQ(got, sent);
        }
    }
}

TEST(Chapter8Clock, RunsOnOverTheYearsEnd) {
    Messages sent = at_times({{0, 365 * day - 100ms}, {0, 365 * day + 100ms}});
    for (mil1553::Message& one : sent) one.year_days = 365;
    for (const auto weighting : {pcm::Weighting::Binary, pcm::Weighting::Bcd}) {
        const Rig rig{.settings = {.weighting = weighting}, .clock = {.start = 364 * day}};
        EXPECT_EQ(rig.decode(rig.encode(sent)).messages.at(1), sent[1]);
    }
}

TEST(Chapter8Clock, OneWildTagIsDamageAndNotAStep) {
    const Decoded got = Rig{}.decode_frames({example + "0FFC02 073226 86CEF4 850D80 " + example});
    EXPECT_THAT(words_of(got.messages), testing::UnorderedElementsAre(example_words, "CFC02 link", example_words));
    for (const mil1553::Message& one : got.messages) EXPECT_EQ(one.segment, 0U);
}

}  // namespace
}  // namespace rebus::test::decoder_test
