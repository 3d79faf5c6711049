#include "base/text.h"
#include "setup/tmats/format_keys.h"
#include "setup/tmats/layers.h"
#include "station/input/profile_spec.h"
#include "support/support.h"
#include "telemetry/pcm/format.h"

namespace rebus::test::tmats_test {
namespace {

using namespace profile;
using namespace tmats;

const std::string chapter8_text = R"(COMMENT:made up, with P-1\F1:8 inside;
P-1\DLN:CH8; P-1\D1:NRZ-L; P-1\D2:2.0E+06; P-1\TF:1553;
P-1\F1:24; P-1\F2:M; P-1\F3:OD; P-1\F4:L;
P-1\MF\N:1; P-1\MF1:200; P-1\MF2:4800;
P-1\MF4:24; P-1\MF5:111110101111001100100000;
B-7\DLN:CH8; B-7\BID-1:010; B-7\BNA-1:Nav: left;
)";

const std::string analog_text = R"(P-2\DLN:Gauges; P-2\D2:100000; P-2\TF:ONE; P-2\F1:11; P-2\F2:L; P-2\F3:OD; P-2\F4:L;
P-2\MF\N:4; P-2\MF1:10; P-2\MF2:121; P-2\MF4:16; P-2\MF5:1110101110010000; P-2\MFW1-1:3; P-2\MFW2-1:17;
P-2\ISF\N:1; P-2\IDC1-1:1; P-2\IDC3-1:9; P-2\IDC4-1:2; P-2\IDC5-1:L; P-2\IDC6-1:3; P-2\IDC8-1:0; P-2\IDC10-1:DEC;
)";

ResolvedLayers resolved(const std::string& text, const Strings& overrides = {}, const Context& context = {}) {
    Layers layers;
    if (!text.empty()) layers.add_tmats(text, "f.tmt");
    for (const std::string& value : overrides) layers.values.push_back(read_override(value));
    return resolve_layers(layers, context, {});
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
        text.replace(at, from.size(), to);
    return text;
}

TEST(Tmats, Chapter8sOddParityIsItsOwnBit) {
    const Profile made = resolved(chapter8_text).profile;
    EXPECT_EQ(std::tuple(made.format.bit_rate, made.format.word_bits, made.format.words, made.format.parity,
                         made.chapter8.label_bits),
              std::tuple(2'000'000U, 24U, 200U, pcm::Parity::None, 3U));
    EXPECT_EQ(made.names, (BusNames{{3, "Nav: left"}}));
    EXPECT_THAT(made.warnings, IsEmpty());
}

TEST(Tmats, WordLengthsIncludeTheParityBit) {
    const ResolvedLayers got = resolved(analog_text);
    const pcm::FrameFormat& format = got.profile.format;
    EXPECT_EQ(
        std::tuple(format.word_bits, format.bits_of(3), format.frame_bits(), format.parity_leads, format.lsb_first),
        std::tuple(10U, 16U, 121U, true, true));
    const pcm::SubframeCounter counter = format.counter.value_or(pcm::SubframeCounter{});
    EXPECT_EQ(std::tuple(counter.first_bit, counter.start, counter.counts_down, counter.reversed),
              std::tuple(9U, 3U, true, false));
    EXPECT_TRUE(got.bus_unknown);
    EXPECT_EQ(resolved(analog_text, {"bus.slots=2-9"}).profile.encoding, Encoding::Chapter8);
}

TEST(Tmats, HowItWasSavedDoesNotMatter) {
    for (const std::string& text :
         {"\xEF\xBB\xBF" + replaced(chapter8_text, "\n", "\r\n"), replaced(chapter8_text, "\n", "\r"),
          replaced(chapter8_text, "\n", ""), lower_case(chapter8_text),
          replaced(chapter8_text, ";", " \t; ") + std::string(9, '\0'), replaced(chapter8_text, "P-1", "P-01"),
          replaced(chapter8_text, "P-1\\MF\\N:1; ", "COMMENT: no semicolon\n"),
          replaced(chapter8_text, "4800;", "4800")}) {
        const Profile made = resolved(text).profile;
        EXPECT_EQ(std::tuple(made.format.frame_bits(), made.format.sync, made.names.size(), made.warnings.size()),
                  std::tuple(4800U, 0xFAF320U, 1U, 0U))
            << text;
    }
}

TEST(Tmats, AContradictionGivesBothNumbers) {
    EXPECT_THAT(resolved(replaced(chapter8_text, "4800", "4096")).profile.warnings,
                ElementsAre(AllOf(Says("4096"), Says("4800"))));
    EXPECT_THAT(resolved(replaced(chapter8_text, "MF4:24", "MF4:32")).profile.warnings,
                ElementsAre(AllOf(Says("32"), Says("24"))));
    EXPECT_THAT(resolved(chapter8_text + "P-1\\MF1:128;").profile.warnings, ElementsAre(Says("both 200 and 128")));
}

TEST(Tmats, AWrongValueIsNamedUnlessAKeyReplacesIt) {
    const std::string text = replaced(chapter8_text, "MF1:200", "MF1:many");
    EXPECT_THAT(failure_of([&] { resolved(text); }), testing::StartsWith("f.tmt:4 (P-1\\MF1): pcm.words is many"));
    EXPECT_EQ(resolved(text, {"pcm.words=128"}).profile.format.words, 128U);
}

TEST(Tmats, SeveralFormatsAreListedForTheUserToChoose) {
    const std::string both = chapter8_text + analog_text + "P-3\\DLN:unused;";
    EXPECT_THAT(failure_of([&] { resolved(both); }),
                AllOf(HasSubstr("2 PCM formats"), HasSubstr("CH8"), HasSubstr("Gauges"), HasSubstr("tmats.format")));
    for (const std::string choice : {"2", "gauges", "P-2"})
        EXPECT_EQ(resolved(both, {"tmats.format=" + choice}).profile.format.words, 10U);
}

TEST(Tmats, AChannelFindsItsFormatByNameOrThroughTheMGroup) {
    const Tmats setup(
        chapter8_text + analog_text +
            R"(R-1\TK1-9:5; R-1\CDLN-9:ch8; R-1\TK1-1:6; R-1\PDLN-1:Link; M-4\ID:Link; M-4\BB\DLN:Gauges;)",
        "setup");
    EXPECT_EQ(resolved("", {}, {.setup = setup, .pcm_channel = 5}).profile.format.words, 200U);
    EXPECT_EQ(resolved("", {}, {.setup = setup, .pcm_channel = 6}).profile.format.words, 10U);
}

TEST(Tmats, AnMGroupMayGoByTheChannelsSourceName) {
    const Tmats setup(chapter8_text + analog_text +
                          R"(R-1\TK1-1:6; R-1\CDLN-1:Wire; R-1\DSI-1:Source; M-4\ID:Source; M-4\BB\DLN:Gauges;)",
                      "setup");
    EXPECT_EQ(resolved("", {}, {.setup = setup, .pcm_channel = 6}).profile.format.words, 10U);
}

TEST(Tmats, ARateOfZeroAndACodeOfOtherAreNotGiven) {
    for (const std::string rate : {"0", "0.0E+00"}) {
        const ResolvedLayers got = resolved(replaced(replaced(chapter8_text, "2.0E+06", rate), "NRZ-L", "OTHER"));
        EXPECT_EQ(got.profile.format.bit_rate, std::nullopt);
        EXPECT_EQ(std::ranges::count(got.values, "pcm.code", &Value::key), 0);
    }
}

TEST(Tmats, NumbersThatMakeNoFrameLeaveItToTheStream) {
    for (const std::string frame :
         {R"(P-1\MF1:31; P-1\MF2:32767; P-1\MF4:0;)", R"(P-1\MF1:1; P-1\MF2:4; P-1\MF4:4; P-1\MF5:0000;)"}) {
        const std::string text = R"(R-1\TK1-1:5; R-1\CDLN-1:Raw; P-1\DLN:Raw; P-1\D2:5000; P-1\F1:16;)" + frame;
        const ResolvedLayers got = resolved("", {}, {.setup = Tmats(text, "setup"), .pcm_channel = 5});
        ASSERT_EQ(got.values.size(), 1U);
        EXPECT_EQ(got.profile.format.bit_rate, 5000U);
        EXPECT_THAT(got.profile.warnings, ElementsAre(Says("gives no frame in P-1")));
        EXPECT_EQ(resolved(text + analog_text).profile.format.words, 10U);
    }
}

TEST(Tmats, EvenParityInAChapter8WordIsItsOwnBitToo) {
    const Profile made = resolved(replaced(chapter8_text, "F3:OD", "F3:EV")).profile;
    EXPECT_EQ(std::tuple(made.format.word_bits, made.format.parity, made.chapter8.even_parity),
              std::tuple(24U, pcm::Parity::None, true));
}

TEST(Tmats, WhatCannotBeFollowedIsSaid) {
    EXPECT_THAT(resolved(chapter8_text + "P-1\\D7:Y; P-1\\D8:OTH;").profile.warnings, ElementsAre(Says("randomized")));
    EXPECT_THAT(resolved(chapter8_text + "P-1\\CRC:A;").profile.warnings, ElementsAre(Says("bus.crc")));
    EXPECT_THAT(resolved(chapter8_text + "P-1\\CRC:A;", {"bus.crc=true"}).profile.warnings, IsEmpty());
    EXPECT_THAT(resolved(chapter8_text + "B-7\\BP:maybe;").profile.warnings, ElementsAre(Says("B-7\\BP")));
}

std::string repeated(std::string_view text, std::size_t count) {
    std::string all;
    while (count-- > 0) all += text;
    return all;
}

TEST(Tmats, RepeatsAreKeptOnceAndHideNothing) {
    for (const std::string line :
         {"COMMENT:*************;\r\n", "COMMENT:*****\n", "P-1\\F1:24;", "P-1\\F1:24\n", "\n", "D-1\\X:1;"}) {
        const std::string text = repeated(line, 250'000) + chapter8_text;
        const Tmats tmats(text, "setup");
        EXPECT_EQ(tmats.under("P-1\\F1").size(), 1U) << line;
        EXPECT_EQ(std::pair(tmats.text("P-1\\MF1"), tmats.is_too_large()), std::pair(std::string("200"), false))
            << line;
    }
}

TEST(Tmats, TooManyAttributesOfOneKindAreToldAndCrowdOutNoOther) {
    std::string text;
    for (unsigned n = 0; n <= 200'000; ++n) text += fmt::format("V-1\\X-{}:1;", n);
    const Profile made = resolved(text + chapter8_text).profile;
    EXPECT_EQ(made.format.words, 200U);
    EXPECT_THAT(made.warnings, ElementsAre(Says("more attributes than rebus keeps")));
}

std::string widened(std::string_view text, std::size_t before, std::size_t after) {
    std::string wide;
    for (const char c : text) wide += std::string(before, '\0') + c + std::string(after, '\0');
    return wide;
}

TEST(Tmats, ItsXmlFormIsNamedInAnyEncoding) {
    using namespace std::string_literals;
    for (const std::string xml : {"<Tmats><Comment>\nP-1\\F1:8;</Comment></Tmats>", "\n <t:Tmats xmlns:t='x'/>",
                                  "<?xml version='1.0'?>\n<!-- made up -->\n<Tmats/>"}) {
        for (const std::string& text : {xml, "\xEF\xBB\xBF" + xml, "\xFF\xFE" + widened(xml, 0, 1), widened(xml, 1, 0),
                                        "\xFF\xFE\0\0"s + widened(xml, 0, 3), "\0\0\xFE\xFF"s + widened(xml, 3, 0)}) {
            EXPECT_THAT(failure_of([&] { profile_from(text, "f.tmt"); }),
                        HasSubstr("f.tmt: this is TMATS in its XML form"));
            EXPECT_THAT(Tmats(text, "setup").groups('P'), IsEmpty());
        }
    }
    EXPECT_THAT(failure_of([] { profile_from("<html/>", "f.tmt"); }), HasSubstr("this is XML"));
    EXPECT_FALSE(is_xml_tmats("COMMENT:<Tmats>;"));
}

TEST(Tmats, ItsXmlFormIsNamedAsAnInputToo) {
    const Scratch scratch;
    scratch.write("setup.xml", "<Tmats>" + repeated("<Comment/>", 1000) + "</Tmats>");
    const Result result = scratch.run("rebus decode setup.xml");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, HasSubstr("TMATS in its XML form"));
}

TEST(Tmats, WhatWeWriteGivesTheSameFormatBack) {
    const ResolvedLayers first = resolved(analog_text, {"bus.encoding=aerospatiale", "aerospatiale.blank=00",
                                                        "slots.1.frames=2", "slots.1.words=4-6,9", "dating.rt=3"});
    const std::string text = write_tmats(first.profile, first.values, "PCM", {});
    const ResolvedLayers second = resolved(text);
    EXPECT_EQ(write_tmats(second.profile, second.values, "PCM", {}), text);
    EXPECT_EQ(
        std::tuple(second.profile.format.slots, second.profile.aerospatiale.blank, second.profile.replay.dating.rt),
        std::tuple(first.profile.format.slots, 0, 30U));
    EXPECT_THAT(second.profile.warnings, IsEmpty());
}

}  // namespace
}  // namespace rebus::test::tmats_test
