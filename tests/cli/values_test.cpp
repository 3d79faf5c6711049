#include <nlohmann/json.hpp>

#include "support/support.h"

namespace rebus::test::values_test {
namespace {

using testing::AllOf;

class Values : public testing::Test, protected Scratch {
protected:
    Values() { must("rebus encode --sortie --duration 0.5 -o in.bin"); }
};

TEST_F(Values, TheBuiltInDictionaryReadsTheSortieAndNamesItsMessages) {
    EXPECT_THAT(must("rebus decode in.bin -p synthetic --wide - --rate 4"),
                AllOf(HasSubstr("time,heading,pitch,roll,altitude,"), HasSubstr(",0,0,420,0,0,1400,down,128.016\n")));
    EXPECT_THAT(must("rebus decode in.bin -p synthetic"), HasSubstr("02-T-01-10             AIR DATA    1000"));
    EXPECT_THAT(must("rebus stats in.bin -p synthetic"), HasSubstr("[AIR DATA]"));
    EXPECT_THAT(must("rebus events in.bin -p synthetic --set measurement.4.high=400 --format jsonl"),
                AllOf(HasSubstr(R"("event":"limit","bus":1,"rt":2,"count":25)"), HasSubstr(R"("name":"altitude")")));
    write("radar.csv", "name,message,rt,subaddress,direction\nx,PICTURE,12,4,R\n");
    EXPECT_THAT(must("rebus encode --story --duration 4 | rebus events - -p radar.csv"), HasSubstr("[PICTURE]"));
}

TEST_F(Values, InspectGivesAProfileWithTheSameValues) {
    must("rebus profiles synthetic >d.csv && rebus inspect d.csv >d.toml");
    EXPECT_EQ(must("rebus decode in.bin -p d.toml --measurements -"),
              must("rebus decode in.bin -p d.csv --measurements -"));
    EXPECT_THAT(run("rebus decode d.csv").err, HasSubstr("a dictionary"));
}

TEST_F(Values, MixedBusesAbsentMeasurementsAndABusFoundByTrafficAreTold) {
    write("d.csv", "name,bus,command\nboth,,0C38\nabsent,1,FC21\n");
    EXPECT_THAT(run("rebus decode in.bin -p d.csv --measurements -").err,
                AllOf(HasSubstr("measurement both had samples from buses 1, 2"), HasSubstr("absent had no sample")));
    write("named.csv", "name,bus,command\nx,Avionics,0C38\n");
    const Result doubtful = run("rebus decode in.bin -p named.csv --measurements -");
    EXPECT_EQ(doubtful.out, "time,name,value\n");
    EXPECT_THAT(doubtful.err, HasSubstr("does not show that it is bus 1, 2"));
    const Result found =
        run("rebus decode in.bin --bus 2 --format jsonl | rebus decode - -p named.csv --measurements -");
    EXPECT_THAT(found.out, HasSubstr("097:09:00:00.000"));
    EXPECT_THAT(found.err, HasSubstr("so bus 2 was taken"));
}

TEST_F(Values, AConditionSeesTheMessagesThatASearchLeavesOut) {
    write("d.csv", "name,bus,command,when\nframe,1,FBF1,\nodd,1,0C38,\"bits(frame, 16, 1)\"\n");
    must("rebus decode in.bin -p d.csv --where 'rt == 1' -o null: --measurements null: --report r.json");
    const auto counts = nlohmann::json::parse(read("r.json"))["measurements"];
    EXPECT_EQ(counts[0]["samples"], 0);
    EXPECT_EQ(counts[1]["samples"], 12);
}

TEST_F(Values, AMatFileThatCannotBeWrittenWholeIsAFailureAndSparesTheOldOne) {
    write("v.mat", "old");
    const Result small =
        run("trap '' XFSZ; ulimit -f 3; rebus decode in.bin -p synthetic -o null: --measurements v.mat");
    EXPECT_EQ(small.status, 1);
    EXPECT_THAT(small.err, HasSubstr("v.mat was not written"));
    EXPECT_EQ(read("v.mat"), "old");
    EXPECT_EQ(run("ln -s /dev/full full.mat; rebus decode in.bin -p synthetic -o null: --measurements full.mat").status,
              1);
}

TEST_F(Values, PlainPcmHasEmptyCellsWhereItFaded) {
    write("p.toml",
          "pcm = {bit_rate = 2000, sync = 'EB90A5', word_bits = 8, words = 3}\nbus.encoding = 'none'\n"
          "measurement = [{name = 'a', word = 1}]");
    const auto frames = [](char value) {
        std::string bytes;
        for (int n = 0; n < 60; ++n) bytes += std::string("\xEB\x90\xA5") + value + 'x';
        return bytes;
    };
    write("pcm.bin", frames(1) + std::string(500, '\0') + frames(2));
    EXPECT_EQ(must("rebus decode pcm.bin -p p.toml --wide - --rate 1 | cut -d, -f2"), "a\n1\n\n\n2\n");
}

}  // namespace
}  // namespace rebus::test::values_test
