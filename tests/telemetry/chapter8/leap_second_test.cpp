#include "support/chapter8_rig.h"

namespace rebus::test::leap_second_test {
namespace {

constexpr Ticks end_of_june = 181 * day;
constexpr std::size_t frame_words = 128;

// What a clock shows that added a second at the end of June.
pcm::TimeWords shown_at(Ticks time, pcm::Weighting weighting) {
    const Ticks shown = time < end_of_june ? time : time - 1s;
    if (weighting == pcm::Weighting::Binary) return pcm::write_binary(shown);
    pcm::TimeWords words = pcm::write_bcd(shown);
    // In BCD the added second reads as second 60, not as 59 again.
    if (time >= end_of_june && shown < end_of_june) words.low += 0x6000 - 0x5900;
    return words;
}

// `places` are those of words that may hold time words, three in a row, in binary.
void rewrite_times(ByteVector& stream, const std::vector<std::size_t>& places, pcm::Weighting weighting) {
    const chapter8::WordLayout layout({});
    const auto word = [&](std::size_t n) {
        const std::size_t at = 3 * places[n];
        return static_cast<std::uint32_t>(stream[at] << 16 | stream[at + 1] << 8 | stream[at + 2]);
    };
    for (std::size_t n = 0; n + 2 < places.size(); ++n) {
        if (layout.content(word(n)) != chapter8::Content::TimeHigh) continue;
        const std::array tag{word(n), word(n + 1), word(n + 2)};
        const pcm::TimeWords shown = shown_at(pcm::read_binary(chapter8::frame_time_words(tag)).value(), weighting);
        const std::array values{shown.high, shown.low, shown.micro};
        for (std::size_t k = 0; k < 3; ++k) {
            ByteVector bytes;
            append_big<3>(bytes, layout.make(layout.bus_label(tag[k]), chapter8::frame_time_contents[k], values[k]));
            std::ranges::copy(bytes, &stream[3 * places[n + k]]);
        }
    }
}

TEST(Chapter8Clock, RunsOnThroughALeapSecond) {
    Messages sent = flight(4s, 2);
    const Ticks shift = end_of_june - 1500ms - sent.front().time;
    for (mil1553::Message& one : sent) one.time += shift;
    for (unsigned variant = 0; variant < 4; ++variant) {
        SCOPED_TRACE(variant);
        Rig rig{.settings = {.frame_time = variant % 2 == 0}, .clock = {.start = sent.front().time}};
        ByteVector stream = rig.encode(sent);
        std::array<std::vector<std::size_t>, 2> places;  // Of frame time, and of the bus.
        for (std::size_t n = 0; n < stream.size() / 3; ++n) {
            if (n % frame_words != 0) places[n % frame_words <= rig.settings.overhead() ? 0 : 1].push_back(n);
        }
        rig.settings.weighting = variant < 2 ? pcm::Weighting::Binary : pcm::Weighting::Bcd;
        for (const auto& some : places) rewrite_times(stream, some, rig.settings.weighting);

        Decoded got = rig.decode(stream);
        // Like any jump of frame time, it costs the frame before it.
        const auto is_at_jump = [&](const mil1553::Message& one) {
            return rig.settings.frame_time && std::chrono::abs(one.time - end_of_june - (variant < 2 ? 0s : 1s)) < 5ms;
        };
        Messages expected = sent;
        for (Messages* some : {&got.messages, &expected}) std::erase_if(*some, is_at_jump);
        ASSERT_EQ(words_of(got.messages), words_of(expected));
        EXPECT_TRUE(
            std::ranges::equal(got.messages, expected, {}, &mil1553::Message::timestamp, &mil1553::Message::timestamp));
        EXPECT_EQ(got.counts.leap_second, end_of_june);
    }
}

TEST(LeapSeconds, MayComeAtAnyMidnightWhereTheDayIsNotKnown) {
    for (const bool day_is_known : {false, true}) {
        LeapSeconds leaps;
        EXPECT_EQ(leaps.unwrap(day - 1s, day, day_is_known), day_is_known ? day - 1s : day);
    }
}

}  // namespace
}  // namespace rebus::test::leap_second_test
