#include <fstream>

#include "support/support.h"

namespace rebus::test::manual_test {
namespace {

// The indented lines of a page, from one heading up to another.
Strings commands_in(const std::string& page, const std::string& from, const std::string& to) {
    std::ifstream text(REBUS_ROOT "/docs/" + page);
    Strings commands;
    bool is_within = false;
    bool is_output = false;
    for (std::string line; std::getline(text, line) && line != to;) {
        is_within = is_within || line == from;
        if (line == "```") is_output = !is_output;
        if (is_within && !is_output && line.starts_with("    ")) commands.push_back(line.substr(4));
    }
    return commands;
}

class Manual : public testing::Test, protected Scratch {
protected:
    // Returns each command's status, as a digit.
    std::string walk(const Strings& commands) {
        std::string statuses;
        for (const std::string& command : commands) {
            const Result result = run(command);
            statuses += std::to_string(result.status);
            shown += result.out + result.err;
        }
        return statuses;
    }

    std::string shown;
};

TEST_F(Manual, TheWalkAtTheRangeEndsInAReport) {
    EXPECT_EQ(walk(commands_in("range.md", "## From two sites to a report", "## In flight")), "000000000") << shown;
    EXPECT_THAT(shown, HasSubstr("did not answer"));
    EXPECT_THAT(read("faults.txt"), HasSubstr("no-response"));
    EXPECT_GT(std::ranges::count(read("values.csv"), '\n'), 190);
    EXPECT_EQ(run("rebus compare vehicle.bin flight.c10").status, 0);
}

TEST_F(Manual, TheWalkInTheLabEndsInItsVerdicts) {
    EXPECT_EQ(walk(commands_in("lab.md", "## From a flight to a verdict", "## Comparing")), "000030") << shown;
    EXPECT_THAT(shown, HasSubstr("4824  B9C1 [5A0F] 66FB"));
}

TEST_F(Manual, TheWalkWithATapeEndsInAnArchive) {
    must("rebus encode --duration 0.5 --ebn0 16 -o tape.wav && sox tape.wav -t raw reel.raw");
    EXPECT_EQ(walk(commands_in("rescue.md", "## 1. Digitise it", "## When no frame is found")), "0000") << shown;
    EXPECT_GT(std::ranges::count(read("reel.csv"), '\n'), 300);
}

}  // namespace
}  // namespace rebus::test::manual_test
