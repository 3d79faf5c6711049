#include "station/input/disputes.h"
#include "station/input/bits_probe.h"
#include "station/input/input_spec.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/io/input.h"
#include "station/output/output_spec.h"
#include "support/stream_rig.h"

namespace rebus::test::disputes_test {
namespace {

using testing::AllOf;

const std::string range_sync = "111110101111001100110100000000";

struct Decided {
    profile::Profile profile;
    Strings warnings;
    bool locked;
};

Decided decided(const std::string& tmats, ByteVector stream, const Strings& overrides = {}) {
    input::ProfileSpec spec;
    spec.layers.add_tmats(tmats, "f.tmt");
    for (const std::string& value : overrides) spec.layers.values.push_back(profile::read_override(value));
    io::Input input("stream", std::move(stream));
    const input::ResolvedProfile resolved = input::resolve_from_stream(
        input::resolve_stated(spec), input::bits_probe(input, detect::Store::File), input::Need::Messages);
    return {resolved, texts_of(resolved.warnings, Severity::Warning), resolved.findings.locked};
}

ByteVector frames_of(unsigned bits, const std::string& sync = range_sync) {
    std::string stream;
    for (unsigned frame = 0; frame < 200; ++frame)
        stream += sync + bit_text(noise(bits / 8, frame)).substr(0, bits - sync.size());
    return packed(stream);
}

// From attributes such as "F1:10 MF1:120".
std::string format_with(const std::string& attributes, const std::string& sync = range_sync) {
    std::string text = "P-1\\DLN:Rocket; P-1\\MF5:" + sync + "; P-1\\";
    for (const char c : attributes) text += c == ' ' ? std::string("; P-1\\") : std::string(1, c);
    return text + ";";
}

TEST(Disputes, TheStreamSaysWhetherTheSyncCountsAsSeveralWords) {
    for (const auto& [bits, words] : {std::pair(1200U, 118U), {1220U, 120U}, {1500U, 148U}}) {
        const Decided got = decided(format_with("F1:10 MF1:120 MF2:1200 MF4:30"), frames_of(bits));
        EXPECT_EQ(got.profile.format.words, words);
        EXPECT_THAT(got.warnings, ElementsAre(AllOf(HasSubstr("1200"), HasSubstr("1220"),
                                                    HasSubstr(fmt::format("the stream has frames of {} bits", bits)))));
    }
}

TEST(Disputes, AWordMoreIsNotTakenForAHeaderBetweenFrames) {
    const std::string sync = bit_text(0xFE6B2840, 32);
    for (const unsigned bits : {6400U, 6416U}) {
        const Decided got = decided(format_with("F1:16 MF1:400 MF2:6400 MF4:32", sync), frames_of(bits, sync));
        EXPECT_EQ(got.profile.format.frame_bits(), bits);
        EXPECT_TRUE(got.profile.dump.is_plain());
    }
    EXPECT_THAT(decided(format_with("F1:16 MF1:399 MF2:6400 MF4:32", sync), frames_of(6400, sync)).warnings, IsEmpty());
}

TEST(Disputes, WithoutAStreamTheLikeliestFrameIsUsedAndSaid) {
    const Decided got = decided(format_with("F1:10 MF1:120 MF2:1200 MF4:30"), noise(20'000, 1));
    EXPECT_EQ(got.profile.format.frame_bits(), 1200U);
    EXPECT_THAT(got.warnings, ElementsAre(HasSubstr("no stream confirms")));
}

TEST(Disputes, AMultipleOfTheFramesLengthDoesNotWin) {
    for (const unsigned bits : {610U, 1220U})
        EXPECT_EQ(decided(format_with("F1:10 MF1:120 MF2:610"), frames_of(bits)).profile.format.frame_bits(), bits);
}

TEST(Disputes, WithNoBitCountOnlyTheUnusualReadingIsRemarkedOn) {
    EXPECT_THAT(decided(format_with("F1:10 MF1:120"), frames_of(1220)).warnings, IsEmpty());
    EXPECT_THAT(decided(format_with("F1:10 MF1:120"), frames_of(1200)).warnings,
                ElementsAre(HasSubstr("several words")));
}

TEST(Disputes, ALosingReadingLeavesNoOddWordBehind) {
    const std::string tmats = format_with("F1:16 MF1:100 MF2:1600");
    EXPECT_EQ(decided(tmats, frames_of(1600)).profile.format.frame_bits(), 1600U);
    const pcm::FrameFormat format = decided(tmats, frames_of(1614)).profile.format;
    EXPECT_EQ(std::pair(format.words, format.other_lengths.size()), std::pair(100U, 0UL));
}

TEST(Disputes, TheParityBitMayBeLeftOutOfTheWordsLength) {
    const pcm::FrameFormat format =
        decided(format_with("F1:10 F3:OD MF1:101 MF2:1130"), frames_of(1130)).profile.format;
    EXPECT_EQ(std::pair(format.word_bits, format.words), std::pair(10U, 101U));
}

TEST(Disputes, APatternThatLostItsFirstZerosGetsThemBack) {
    const std::string sync = bit_text(0x1F74E949, 32);
    const Decided got = decided(format_with("F1:16 MF1:31 MF2:512 MF4:32", sync.substr(3)), frames_of(512, sync));
    EXPECT_EQ(std::tuple(got.profile.format.sync, got.profile.format.sync_bits, got.profile.format.words),
              std::tuple(0x1F74E949U, 32U, 31U));
}

TEST(Disputes, TheUsersKeyIsNeverOverruled) {
    const Decided got = decided(format_with("F1:10 MF1:120 MF2:1200"), frames_of(1200), {"pcm.words=120"});
    EXPECT_EQ(std::pair(got.profile.format.words, got.locked), std::pair(120U, false));
}

std::string bus_with(const std::string& parity) {
    return format_with("F1:24 MF1:256 MF2:6144", bit_text(0xFAF320, 24)) + "B-1\\DLN:Rocket; B-1\\BP:" + parity + ";";
}

ByteVector bus_stream(const std::string& keys, const Messages& messages) {
    return StreamRig("pcm.bit_rate = 2000000\n" + keys).encode(messages);
}

TEST(Disputes, TheStreamOverrulesTheBusParityWithAWarning) {
    const std::map<std::string, std::string> keys{
        {"OD", ""}, {"EV", "bus.parity = 'even'"}, {"NO", "bus.label_bits = 4"}};
    for (const auto& [sent, key] : keys) {
        const ByteVector stream = bus_stream(key, flight(200ms));
        for (const auto& [stated, unused] : keys) {
            const Decided got = decided(bus_with(stated), stream);
            EXPECT_EQ(std::pair(got.profile.chapter8.has_parity(), got.profile.chapter8.even_parity),
                      std::pair(sent != "NO", sent == "EV"))
                << sent << stated;
            EXPECT_EQ(got.warnings.size(), sent == stated ? 0U : 1U) << sent << stated;
        }
    }
}

TEST(Disputes, TheBusParityStandsWhereTheStreamShowsNone) {
    EXPECT_TRUE(decided(bus_with("EV"), noise(20'000, 1)).profile.chapter8.even_parity);
    EXPECT_FALSE(decided(bus_with("NO"), noise(20'000, 1)).profile.chapter8.has_parity());
}

TEST(Disputes, TheBusParityDoesNotMakeChapter8OfAnotherEncoding) {
    const ByteVector stream =
        bus_stream("bus.encoding = 'aerospatiale'\npcm.word_bits = 8\npcm.words = 766", flight(200ms, 1));
    EXPECT_EQ(decided(bus_with("OD"), stream, {"pcm.word_bits=8", "pcm.words=766"}).profile.encoding,
              profile::Encoding::Aerospatiale);
}

}  // namespace
}  // namespace rebus::test::disputes_test
