#include "setup/tmats/polynomial_fit.h"
#include "support/dictionary_rig.h"
#include "support/stream_rig.h"

namespace rebus::test::measurement_tables_test {
namespace {

// Frames of a sync, a counter and four 8-bit words.
const std::string format =
    R"(P-1\DLN:PCM; P-1\D2:1000; P-1\TF:ONE; P-1\F1:8; P-1\F2:M; P-1\F3:NO; P-1\MF\N:2; P-1\MF1:6;
P-1\MF4:16; P-1\MF5:1110101110010000; P-1\ISF\N:1; P-1\IDC1-1:1; P-1\IDC3-1:1; P-1\IDC4-1:8; P-1\IDC6-1:0;
P-1\SF1-1-1:SUB; P-1\SF2-1-1:NO; P-1\SF4-1-1-1:5; P-1\SF6-1-1:2;
D-1\DLN:PCM; D-1\MN-1-1:x;
)";

Strings in_frames(std::string attributes) {
    for (std::size_t at = 0; (at = attributes.find('@')) != std::string::npos;) attributes.replace(at, 1, "D-1\\");
    const StreamRig rig(format + attributes);
    EXPECT_THAT(rig.profile.skipped, IsEmpty()) << attributes;
    return rig.values(
        rig.decode(from_hex("EB900001021384"
                            "EB900105061708")));
}

TEST(TmatsMeasurements, EachKindOfLocationInFramesIsRead) {
    EXPECT_THAT(in_frames("@LT-1-1:WDFR; @WP-1-1-1-1:2; @WI-1-1-1-1:2; @FP-1-1-1-1:1; @FI-1-1-1-1:1;"),
                ElementsAre("x=1", "x=19", "x=5", "x=23"));
    EXPECT_THAT(in_frames("@WP-1-1-1-1:2; @FP-1-1-1-1:2; @FI-1-1-1-1:0; @WP-1-1-2-1:3; @FP-1-1-2-1:1; @FI-1-1-2-1:2;"),
                ElementsAre("x=2", "x=5"));
    EXPECT_THAT(in_frames("@WP-1-1-1-1:2; @WFP-1-1-1-1:2; @WP-1-1-1-2:4; @WFM-1-1-1-2:11110000; @WFP-1-1-1-2:1;"),
                ElementsAre("x=257", "x=261"));
    EXPECT_THAT(in_frames("@WP-1-1-1-1:2; @WFT-1-1-1-1:L;"), ElementsAre("x=128", "x=160"));
    EXPECT_THAT(in_frames("@LT-1-1:MF; @MF-1-1:4; @MFM-1-1:00001111;"), ElementsAre("x=3", "x=7"));
    EXPECT_THAT(in_frames("@LT-1-1:MFSC; @MFS\\N-1-1:2; @MFS1-1-1:I; @MFS2-1-1:2; @MFS4-1-1:1;"),
                ElementsAre("x=1", "x=2", "x=5", "x=6"));
    EXPECT_THAT(in_frames("@LT-1-1:MFFR; @FMF2-1-1:E; @FMF6-1-1-1:2; @FMF6-1-1-2:3;"), ElementsAre("x=258", "x=1286"));
    EXPECT_THAT(in_frames("@LT-1-1:SF; @SF1-1-1:sub; @SF2-1-1:2;"), ElementsAre("x=8"));
}

const std::string bus = R"(B-1\DLN:LINK; B-1\BNA-1:AV; B-1\BT-1:1553; B-1\MNA-1-1:NAV;
B-1\TRA-1-1:00101; B-1\STA-1-1:00001; B-1\TRM-1-1:0; B-1\DWC-1-1:XXXXX;
B-1\MN-1-1-1:x; B-1\MWN-1-1-1-1:2; B-1\MBM-1-1-1-1:0000000011111111;
C-1\DCN:x;
)";

TEST(TmatsMeasurements, EachKindOfConversionIsMade) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", "132"},
        {R"(C-1\BFM:TWO; C-1\DCT:COE; C-1\CO\N:1; C-1\CO1:N; C-1\CO-1:5E-1;)", "-62"},
        {R"(C-1\BFM:SIG; C-1\DCT:COE; C-1\CO\N:2; C-1\CO:1; C-1\CO-1:1; C-1\CO-2:2;)", "29"},
        {R"(C-1\BFM:SIM; C-1\DCT:NON;)", "4"},
        {R"(C-1\BFM:OFF; C-1\DCT:NPC; C-1\NPC\N:1; C-1\NPC:1; C-1\NPC-1:8;)", "3"},
        {R"(C-1\BFM:BCD; C-1\DCT:PRS; C-1\PS1:N; C-1\PS3-1:0; C-1\PS4-1:0; C-1\PS3-2:100; C-1\PS4-2:50;)", "42"},
        {R"(C-1\DCT:PRS; C-1\PS1:Y; C-1\PS2:1; C-1\PS3-1:0; C-1\PS4-1:1; C-1\PS3-2:10; C-1\PS4-2:21;)", "265"},
        {R"(C-1\BFM:BWT; C-1\BWTB-1:1; C-1\BWTV-1:-10; C-1\BWTB-2:6; C-1\BWTV-2:0.5;)", "-9.5"}};
    for (const auto& [conversion, value] : cases) {
        DictionaryRig rig(bus + conversion, "f.tmt", {"names.1=AV"});
        EXPECT_THAT(rig.values({message("C2822 D0000 DFF84")}), ElementsAre("x=" + value)) << conversion;
        EXPECT_EQ(rig.dictionary.name_of(message("C2822")), "NAV");
    }
}

TEST(TmatsMeasurements, OneThatCannotBeConvertedIsSkippedByName) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {R"(C-1\DCT:DER;)", "f.tmt:5: C-1\\DCT is DER"},
        {R"(C-1\BFM:FPT; C-1\FPF:TI_32;)", "TI_32"},
        {R"(C-1\BFM:FPT; C-1\FPF:IEEE_32;)", "has 32 bits, but the field has 8"},
        {R"(C-1\DCT:COE; C-1\CO\N:1; C-1\CO:3;)", "C-1\\CO-1 is missing"},
        {R"(C-1\DCT:COE; C-1\CO\N:2; C-1\CO:3; C-1\CO-1:2;)", "C-1\\CO-2 is missing"},
        {R"(C-1\CO:3; C-1\CO-1:2;)", "C-1\\DCT is missing"},
        {R"(C-1\DCT:DIS; C-1\DICC-1:01; C-1\DICP-1:on;)", "decimal or binary"},
        {R"(C-2\DCN:x; C-2\BFM:TWO;)", "C-1 and C-2 both convert it"},
        {R"(B-1\MT-1-1-1:S;)", "only data words"}};
    for (const auto& [attributes, reason] : cases) {
        const DictionaryRig rig(bus + attributes, "f.tmt");
        EXPECT_THAT(rig.dictionary.measurements(), IsEmpty());
        ASSERT_EQ(rig.profile.skipped.size(), 1U) << attributes;
        EXPECT_EQ(rig.profile.skipped[0].name, "x");
        EXPECT_THAT(rig.profile.skipped[0].reason, HasSubstr(reason));
    }
}

TEST(TmatsMeasurements, AreTakenBesideTheProfilesOwnOnlyIfAKeyAsks) {
    Strings keys{"measurement.1.name=own", "measurement.1.command=2822"};
    EXPECT_EQ(DictionaryRig(bus, "f.tmt", keys).dictionary.measurements().size(), 1U);
    keys.emplace_back("tmats.measurements=true");
    keys.insert(keys.end(), {"measurement.2.name=sum", "measurement.2.formula=own + x", "names.1=AV"});
    EXPECT_THAT(DictionaryRig(bus, "f.tmt", keys).values({message("C2822 D0001 D0002")}),
                ElementsAre("own=1", "x=2", "sum=3"));
}

TEST(TmatsMeasurements, TwoOfOneNameGetThoseOfTheirBusesAndMessages) {
    const std::string second = R"(B-1\BNA-2:WPN; B-1\TRA-2-1:00101; B-1\STA-2-1:00001; B-1\TRM-2-1:0;
B-1\DWC-2-1:XXXXX; B-1\MN-2-1-1:x; B-1\MWN-2-1-1-1:1;)";
    DictionaryRig rig(bus + second, "f.tmt", {"names.1=AV", "names.2=WPN"});
    EXPECT_THAT(rig.values({message("C2822 D0001 D0002"), message("C2822 D0003 D0004", 1s, 2)}),
                ElementsAre("AV.NAV.x=2", "WPN.x=3"));
}

TEST(TmatsMeasurements, AConversionThatMayBeMisspeltIsNamed) {
    std::string text = bus;
    const DictionaryRig rig(text.replace(text.find("DCN:x"), 5, "DCN:y"), "f.tmt");
    ASSERT_EQ(rig.profile.skipped.size(), 1U);
    EXPECT_THAT(rig.profile.skipped[0].reason, HasSubstr("no D or B group has this name"));
}

TEST(PolynomialFit, KeepsItsDigitsOnRawCounts) {
    std::vector<std::pair<double, double>> points;
    for (double x = 30'000; x < 65'000; x += 5000) points.emplace_back(x, 7 - 0.01 * x + 2e-12 * x * x * x);
    const std::vector<double> fit = tmats::fit_polynomial(points, 3).value();
    EXPECT_NEAR(fit[0], 7, 1e-7);
    EXPECT_NEAR(fit[3], 2e-12, 1e-20);
    EXPECT_FALSE(tmats::fit_polynomial(std::span(points).first(3), 3));
}

}  // namespace
}  // namespace rebus::test::measurement_tables_test
