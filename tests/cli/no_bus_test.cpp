#include "support/support.h"

namespace rebus::test::no_bus_test {
namespace {

using testing::Not;

class NoBusInput : public testing::Test, protected Scratch {
protected:
    void expect_refusal(const std::string& arguments, const std::string& text) const {
        const Result result = run("rebus decode " + arguments);
        EXPECT_EQ(result.status, 1) << arguments;
        EXPECT_EQ(result.out, "") << arguments;
        EXPECT_THAT(result.err, HasSubstr(text)) << arguments;
    }
};

TEST_F(NoBusInput, TextIsNamedForWhatItIsHoweverItWasSaved) {
    must(
        "rebus encode --duration 0.1 -o in.bin && rebus decode in.bin --bus 1 -o a.csv -o a.txt --report "
        "a.json && rebus profiles chapter8 >a.toml && seq 5000 >a.log");
    write("a.tmt", "G\\106:07;\nP-1\\MF1:256;\n");
    write("values.csv", "time,name,value\n097:09:00:00.0000000,height,12\n");
    const std::vector<std::pair<std::string, std::string>> kinds{{"a.csv", "a CSV listing,"},
                                                                 {"a.txt", "a text listing"},
                                                                 {"a.json", "a report"},
                                                                 {"a.toml", "a profile"},
                                                                 {"a.tmt", "a TMATS file"},
                                                                 {"a.log", "plain text"},
                                                                 {"values.csv", "a CSV listing of measurements"}};
    for (const auto& [name, kind] : kinds) {
        expect_refusal(name, "this is " + kind);
        std::string wide = "\xFF\xFE";
        for (const char c : read(name)) wide += c == '\n' ? std::string("\r\0\n\0", 4) : std::string{c, '\0'};
        write("wide", wide);
        expect_refusal("wide -p chapter8", "this is " + kind);
    }
}

TEST_F(NoBusInput, BitsThatHappenToBePrintableAreStillRead) {
    std::string frames;
    for (int n = 0; n < 50; ++n) frames += "\xFA\xF3 " + std::string(380, 'a') + "\n";
    write("in.bin", frames);
    EXPECT_THAT(must("rebus inspect in.bin"), HasSubstr("frames of 3072 bits"));
}

TEST_F(NoBusInput, AChangeToTheProfileIsSuggestedOnlyIfItLocks) {
    must("rebus encode --duration 0.1 --set pcm.words=128 -o in.bin");
    expect_refusal("in.bin --set pcm.words=200", "--set pcm.words=128");
    // Those slots do not fit in the stream's frame.
    const Result result = run("rebus decode in.bin --set pcm.words=200 --set bus.slots=1-190");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, Not(HasSubstr("--set")));
    EXPECT_THAT(result.err, HasSubstr("it locks with no profile at all"));
}

}  // namespace
}  // namespace rebus::test::no_bus_test
