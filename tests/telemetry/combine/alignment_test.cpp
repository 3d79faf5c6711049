#include <array>

#include "support/combine_rig.h"

namespace rebus::test {
namespace {

// Each has frames of 96 bytes, and less than the one before to align them by.
constexpr std::size_t frame_bytes = 96;
constexpr const char* with_frame_time = "pcm = {bit_rate = 2e6, words = 32}\nbus = {frame_time = true}";
constexpr const char* with_tags = "pcm = {bit_rate = 2e6, words = 32}";
constexpr const char* without_time =
    "pcm = {bit_rate = 2e6, word_bits = 8, words = 94}\nbus = {encoding = 'aerospatiale'}";
constexpr std::size_t small_search = 40'000;

ByteVector frames_of(const ByteVector& stream, std::size_t from, std::size_t to) {
    return {stream.begin() + static_cast<std::ptrdiff_t>(from * frame_bytes),
            stream.begin() + static_cast<std::ptrdiff_t>(to * frame_bytes)};
}

ByteVector joined(ByteVector first, const ByteVector& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

// From within one frame to within another.
ByteVector with_fade(ByteVector stream, std::size_t from, std::size_t to) {
    std::ranges::copy(noise((to - from) * frame_bytes, static_cast<unsigned>(from)), &stream[from * frame_bytes + 40]);
    return stream;
}

ByteVector without_bytes(ByteVector stream, std::size_t from, std::size_t count) {
    const auto first = stream.begin() + static_cast<std::ptrdiff_t>(from);
    stream.erase(first, first + static_cast<std::ptrdiff_t>(count));
    return stream;
}

class CombinerAlignment : public testing::TestWithParam<const char*> {
protected:
    static constexpr std::size_t frames = 600;
    const StreamRig rig{GetParam()};
    const ByteVector clean = frames_of(rig.encode(flight(300ms, GetParam() == without_time ? 1 : 2)), 0, frames);

    void expect_whole(CombineRig& both) const {
        both.run();
        EXPECT_EQ(both.out.frames.size(), frames);
        EXPECT_TRUE(both.stream() == clean);
        EXPECT_EQ(both.gaps(), 0U);
        EXPECT_FALSE(both.combiner.conflict());
        for (const combine::InputCounts& input : both.combiner.counts().inputs) EXPECT_FALSE(input.unaligned);
    }
};

constexpr std::array ways_of_aligning{"FrameTime", "Tags", "Content"};
INSTANTIATE_TEST_SUITE_P(By, CombinerAlignment, testing::Values(with_frame_time, with_tags, without_time),
                         [](const auto& way) { return ways_of_aligning.at(way.index); });

TEST_P(CombinerAlignment, CopiesFillEachOthersFades) {
    CombineRig both(
        rig, {{with_fade(with_fade(clean, 50, 120), 300, 302)}, {with_fade(with_fade(clean, 130, 290), 400, 590)}});
    expect_whole(both);
    const combine::Counts counts = both.combiner.counts();
    EXPECT_NEAR(static_cast<double>(counts.inputs[0].only_frames), 350, 2);
    EXPECT_NEAR(static_cast<double>(counts.inputs[1].only_frames), 70, 2);
    for (std::size_t n = 0; n < frames; ++n) EXPECT_EQ(both.out.frames[n].stamp.position, 8 * frame_bytes * n);
}

TEST_P(CombinerAlignment, ACopyMayBeInvertedAndSlip) {
    std::string bits = bit_text(clean).substr(1003);
    bits.erase(200'000, 1);
    bits.insert(100'300, "01");
    bits.erase(50'000, 48);
    for (char& bit : bits) bit = bit == '0' ? '1' : '0';
    CombineRig both(rig, {{packed(bits)}, {with_fade(clean, 400, 500)}});
    expect_whole(both);
}

TEST_P(CombinerAlignment, PartsThatOverlapMakeOneStreamInEitherOrder) {
    const Reception early{frames_of(clean, 0, 400)};
    const Reception late{frames_of(clean, 250, frames)};
    CombineRig forward(rig, {early, late});
    expect_whole(forward);
    EXPECT_NEAR(in_microseconds(forward.combiner.counts().inputs[1].offset.value()), 250 * 384, 100);
    CombineRig backward(rig, {late, early});
    expect_whole(backward);
    EXPECT_NEAR(in_microseconds(backward.combiner.counts().inputs[1].offset.value()), -250 * 384, 100);
}

TEST_P(CombinerAlignment, ACopyThatStartsBeyondTheSearchIsNotReadAheadAndStillJoins) {
    CombineRig both(rig, {{frames_of(clean, 0, 450)}, {frames_of(clean, 350, frames)}}, small_search);
    while (both.out.frames.size() < 200) both.feed(both.combiner.wanted().value(), 512);
    EXPECT_LT(both.fed[1], 150 * frame_bytes);
    EXPECT_LT(both.fed[0], 350 * frame_bytes);
    expect_whole(both);
}

TEST_P(CombinerAlignment, NoFrameIsGivenTwiceWhenTheEarlierCopyIsBeyondTheSearch) {
    CombineRig both(rig, {{frames_of(clean, 300, 500)}, {clean}}, small_search);
    both.run();
    EXPECT_EQ(both.out.frames.size(), frames);
    const bool has_time = GetParam() != without_time;
    EXPECT_EQ(both.stream() == clean, has_time);
    EXPECT_EQ(both.combiner.counts().inputs[1].unaligned, !has_time);
}

TEST_P(CombinerAlignment, PartsThatDoNotOverlapHaveOneGapBetweenThem) {
    const ByteVector early = frames_of(clean, 0, 200);
    const ByteVector late = frames_of(clean, 400, frames);
    CombineRig both(rig, {{late}, {early}});
    both.run();
    const bool has_time = GetParam() != without_time;
    EXPECT_TRUE(both.stream() == (has_time ? joined(early, late) : joined(late, early)));
    EXPECT_EQ(both.gaps(), 1U);
    EXPECT_EQ(both.combiner.counts().inputs[1].unaligned, !has_time);
}

TEST_P(CombinerAlignment, AGapRemainsOnlyWhereEveryCopyHasOne) {
    CombineRig both(rig, {{with_fade(clean, 100, 300)}, {with_fade(clean, 250, 400)}});
    both.run();
    EXPECT_EQ(both.gaps(), 1U);
    ASSERT_EQ(both.out.frames.size(), frames - 50);
    EXPECT_EQ(both.out.frames[250].stamp.ending, pcm::Ending::Lost);
    EXPECT_EQ(both.out.frames[251].stamp.position, 8 * frame_bytes * 301);
    EXPECT_TRUE(frames_of(both.stream(), 251, frames - 50) == frames_of(clean, 301, frames));
}

TEST_P(CombinerAlignment, BitsThatACopyLacksComeFromTheOther) {
    for (const std::size_t lost : {70 * frame_bytes + 17, 70 * frame_bytes}) {
        SCOPED_TRACE(lost);
        CombineRig both(rig, {{without_bytes(clean, 100 * frame_bytes + 30, lost)},
                              {without_bytes(clean, 350 * frame_bytes + 60, lost)}});
        expect_whole(both);
    }
}

TEST_P(CombinerAlignment, FramesThatOneCopyRepeatsAreGivenOnce) {
    // They hold traffic. Idle frames that came twice cannot be told from idle frames that the other copy lost.
    const Reception stutter{joined(frames_of(clean, 0, 215), frames_of(clean, 205, frames))};
    CombineRig first(rig, {stutter, {clean}});
    expect_whole(first);
    CombineRig second(rig, {{clean}, stutter});
    expect_whole(second);
}

TEST_P(CombinerAlignment, WhereTheBlocksAreCutChangesNothing) {
    const std::vector<Reception> copies{{rig.damaged(clean, {1e-3, 20, 20}, 1)},
                                        {rig.damaged(clean, {1e-3, 20, 20}, 2)}};
    CombineRig small(rig, copies);
    small.run(61);
    CombineRig large(rig, copies);
    large.run(clean.size());
    EXPECT_TRUE(small.stream() == large.stream());
    EXPECT_EQ(small.combiner.counts(), large.combiner.counts());
}

TEST_P(CombinerAlignment, ASilentInputHoldsNothingUpAndALateOneRejoins) {
    // A frame comes each millisecond. The second input stalls, and then catches up in time for the other's fade.
    CombineRig both(rig, {{with_fade(clean, 450, 500)}, {clean}});
    constexpr std::size_t delay = 60;
    for (std::size_t now = 0; now < frames; ++now) {
        both.combiner.set_arrival(now * 1ms);
        both.feed(0, frame_bytes);
        if (now < 150 || now >= 350) both.feed(1, (now + 1) * frame_bytes - both.fed[1]);
        both.combiner.release(Ticks(now * 1ms) - Ticks(delay * 1ms));
        EXPECT_GE(both.out.frames.size() + delay + 2, now);
    }
    expect_whole(both);
    EXPECT_GT(both.combiner.counts().inputs[1].late_frames, 100U);
}

TEST_P(CombinerAlignment, AnInputThatIsAlwaysTooLateAddsNoFrameTwice) {
    CombineRig both(rig, {{clean}, {clean}});
    for (std::size_t now = 0; now < frames; ++now) {
        both.combiner.set_arrival(now * 1ms);
        both.feed(0, frame_bytes);
        if (now >= 100) both.feed(1, frame_bytes);
        both.combiner.release(Ticks(now * 1ms) - 20ms);
    }
    expect_whole(both);
}

TEST_P(CombinerAlignment, GoesOnWithoutAnInputWhenTold) {
    CombineRig both(rig, {{clean}, {clean}});
    both.feed(0, 300 * frame_bytes);
    EXPECT_THAT(both.out.frames, IsEmpty());
    EXPECT_EQ(both.combiner.wanted(), 1U);
    both.combiner.go_on_without(1);
    EXPECT_GT(both.out.frames.size(), 290U);
    expect_whole(both);
}

TEST(CombinerAlignmentOfFill, NeverAlignsOnFillAloneNorGivesItTwice) {
    const StreamRig rig(with_tags);
    const ByteVector fill =
        frames_of(rig.encode({message("C0821 D0001 S0800", 0ms), message("C0821 D0002 S0800", 200ms)}), 20, 400);
    CombineRig both(rig, {{fill}, {frames_of(fill, 0, 200)}});
    both.run();
    EXPECT_TRUE(both.stream() == fill);
    const combine::InputCounts second = both.combiner.counts().inputs[1];
    EXPECT_EQ(second.shared_frames, 0U);
    EXPECT_EQ(second.unplaced_frames, 200U);
    EXPECT_TRUE(second.unaligned);
}

TEST(CombinerAlignmentOfFill, AnOutsideClockPlacesTrafficThatRepeats) {
    const StreamRig rig(without_time);
    const ByteVector period = frames_of(rig.encode(flight(100ms, 1)), 0, 50);
    ByteVector clean;
    for (int n = 0; n < 8; ++n) clean = joined(clean, period);
    CombineRig both(rig, {{.bytes = frames_of(clean, 130, 400), .clock = 1h + 130 * 384us + 900us},
                          {.bytes = frames_of(clean, 0, 300), .clock = 1h}});
    both.run();
    EXPECT_TRUE(both.stream() == clean);
    EXPECT_NEAR(in_microseconds(both.combiner.counts().inputs[1].offset.value()), -900, 1);
    // The change from one clock to the other makes no step.
    for (const KeptFrame& frame : both.out.frames) {
        const double microseconds = in_microseconds(frame.stamp.time.value().timestamp.time - 1h);
        EXPECT_NEAR(microseconds, static_cast<double>(frame.stamp.position) / 2, 1);
    }
}

TEST(CombinerAlignmentByTime, FollowsAClockThatStepsBackWhileOneCopyFades) {
    const StreamRig rig(with_frame_time);
    Messages sent = flight(150ms);
    const ByteVector first = frames_of(rig.encode(sent), 0, 300);
    for (mil1553::Message& one : sent) one.time -= 10s;
    const ByteVector clean = joined(first, frames_of(rig.encode(sent), 0, 300));
    for (const bool fades_first : {false, true}) {
        std::vector<Reception> copies{{with_fade(clean, 400, 450)}, {with_fade(clean, 280, 330)}};
        if (fades_first) std::swap(copies[0], copies[1]);
        CombineRig both(rig, copies);
        both.run();
        EXPECT_TRUE(both.stream() == clean);
        EXPECT_EQ(both.gaps(), 0U);
    }
}

TEST(CombinerAlignmentByTime, NeedsNoBitRate) {
    StreamRig rig(with_frame_time);
    const ByteVector clean = frames_of(rig.encode(flight(150ms)), 0, 300);
    rig.profile.format.bit_rate.reset();
    CombineRig both(rig, {{frames_of(clean, 150, 300)}, {frames_of(clean, 0, 150)}});
    both.run();
    EXPECT_TRUE(both.stream() == clean);
    EXPECT_EQ(both.gaps(), 0U);
}

TEST(CombinerConflict, TwoFlightsAtOneTimeAreNamed) {
    for (const char* format : {with_frame_time, with_tags}) {
        const StreamRig rig(format);
        Messages sent = flight(200ms, 4);
        const ByteVector one = rig.encode(sent);
        for (mil1553::Message& each : sent) {
            for (std::size_t n = 2; n + 1 < each.size; ++n) each.words[n] ^= 0x0101;
        }
        CombineRig all(rig, {{one}, {rig.damaged(one, {1e-3}, 1)}, {rig.encode(sent)}});
        all.run();
        ASSERT_TRUE(all.combiner.conflict()) << format;
        EXPECT_EQ(all.combiner.conflict()->second, 2U);
    }
}

}  // namespace
}  // namespace rebus::test
