#include <nlohmann/json.hpp>

#include "support/support.h"

namespace rebus::test::embedded_test {
namespace {

TEST(Embedded, ARecordingThatWeEncodeNeedsNoProfile) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 1 -o null: -o sent.jsonl");
    for (const std::string mode : {"packed", "unpacked", "throughput"}) {
        scratch.must("rebus encode sent.jsonl -p loral --set names.2=Weapons --set chapter10.mode=" + mode +
                     " -o pcm.c10");
        const Result got = scratch.run("rebus decode pcm.c10 -o got.jsonl -o buses.c10");
        EXPECT_THAT(got.err, AllOf(HasSubstr("bus 2     Weapons"), Not(HasSubstr("warning"))));
        EXPECT_EQ(scratch.must("cut -d, -f1,4,9- got.jsonl | sed 's/,.response.*//' | md5sum"),
                  scratch.must("cut -d, -f1,4,9- sent.jsonl | sed 's/,.response.*//' | md5sum"));
        EXPECT_THAT(scratch.run("rebus decode buses.c10 -o null:").err, HasSubstr("Weapons"));
    }
}

TEST(Embedded, TheAerospatialeProfileSendsADatingMessageForEveryDate) {
    const Scratch scratch;
    scratch.must(
        "rebus encode -p aerospatiale --duration 1 -o in.bin && rebus replay in.bin -p aerospatiale -o out.jsonl "
        "--report r.json");
    const auto report = nlohmann::json::parse(scratch.read("r.json"));
    EXPECT_GT(report["dating_messages"], 100);
    EXPECT_EQ(report["dating_messages"], report["aerospatiale"]["dates"]);
    EXPECT_EQ(scratch.must("grep -o 'response_us[^]]*' out.jsonl | grep -o '[0-9.]\\+' | sort -u"), "4.0\n");
}

TEST(Embedded, ASetupRecordThatTheDataContradictsGivesBothNumbers) {
    const Scratch scratch;
    for (const std::string mode : {"packed", "throughput"}) {
        scratch.must("rebus encode --duration 0.1 --set chapter10.mode=" + mode +
                     " -o good.c10 && sed 's/MF1:256/MF1:200/' good.c10 >half.c10 && sed 's/MF2:6144/MF2:4800/' "
                     "half.c10 >bad.c10");
        const Result disputed = scratch.run("rebus decode half.c10");
        EXPECT_EQ(disputed.out, scratch.must("rebus decode good.c10"));
        EXPECT_THAT(disputed.err, HasSubstr("the stream has frames of 6144 bits"));
        const Result got = scratch.run("rebus decode bad.c10");
        EXPECT_EQ(got.status, 1);
        EXPECT_THAT(got.err.substr(0, got.err.find('\n')),
                    AllOf(HasSubstr("6144"), HasSubstr("the setup record says 4800")));
        scratch.must("rebus decode bad.c10 --set pcm.words=256");
    }
}

TEST(Embedded, MeasurementsAloneNeedNoBusAndFollowTheSelection) {
    const Scratch scratch;
    scratch.write("m.toml", "[[measurement]]\nname = 'volts'\nword = 1\nunits = 'V'\n");
    scratch.must("rebus encode -p loral --duration 1 -o in.bin");
    const std::string values = scratch.must(
        "rebus decode in.bin -p loral -p m.toml --set bus.encoding=none --from 0.5 --to 0.502 --measurements -");
    EXPECT_EQ(values, "time,name,value\n001:00:00:00.5005320,volts,85\n001:00:00:00.5015640,volts,85\n");
}

TEST(Embedded, ABadProfileIsRefusedBeforeAnyOutputIsOpened) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 0.1 -o in.c10 && echo kept >out.csv");
    const Result got = scratch.run("rebus decode in.c10 --set bus.slots=1-256 -o out.csv -o new.csv");
    EXPECT_EQ(got.status, 2);
    EXPECT_THAT(got.err, HasSubstr("bus.slots"));
    EXPECT_EQ(scratch.must("cat *.csv"), "kept\n");
    EXPECT_THAT(scratch.run("rebus decode in.c10 --channel 9").err, HasSubstr("2  PCM"));
}

TEST(Embedded, RecordedBitsOfAChannelDecodeAlike) {
    const Scratch scratch;
    scratch.must(
        "rebus encode --duration 0.2 -o in.c10 && rebus decode in.c10 --record bits.bin -o a.csv && rebus decode "
        "bits.bin -o b.csv && cmp a.csv b.csv");
}

}  // namespace
}  // namespace rebus::test::embedded_test
