#include "station/decoding.h"
#include "station/identify.h"
#include "support/support.h"

namespace rebus::test::restart_test {
namespace {

using namespace station;

class Restart : public testing::TestWithParam<std::string> {};

TEST_P(Restart, GivesTheTailOfAFullRun) {
    const Scratch scratch;
    scratch.must(
        "rebus encode --duration 3 --buses 6 --set pcm.bit_rate=2e6 --bit-errors 1e-4 --slips 5 --fades 5 -o once.bin "
        "&&"
        "cat once.bin once.bin >in.bin && rebus decode in.bin -o in.c10 && rebus decode in.bin --bus 1 -o in.jsonl && "
        "rebus encode --duration 4 -p aerospatiale --bit-errors 1e-4 --fades 5 -o in.ch10 && "
        "rebus encode --duration 0.5 -o a.c10 && rebus encode --duration 1.5 --set pcm.words=100 -o b.c10 && "
        "cat a.c10 b.c10 a.c10 >in.changed");
    const std::atomic<bool> never = false;
    io::Input input(scratch.path("in." + GetParam()), never);
    Collector all;
    Job job;
    Decoding full(input, {.source = identify(input, job).source}, {&all});
    std::vector<RestartPoint> points;
    while (!full.step().empty()) points.push_back(full.restart_point());
    full.close();

    ASSERT_GE(points.size(), 4U);
    for (const std::size_t n : {std::size_t{0}, points.size() / 2, points.size() - 2}) {
        Collector tail;
        Decoding restarted(input, points[n], {&tail});
        while (!restarted.step().empty()) {
        }
        restarted.close();
        ASSERT_THAT(tail.messages, Not(IsEmpty()));
        EXPECT_GT(restarted.first_message_number(), 0U);
        EXPECT_TRUE(
            std::ranges::equal(tail.messages, std::span(all.messages).subspan(restarted.first_message_number())))
            << "point " << n;
    }
}

INSTANTIATE_TEST_SUITE_P(Inputs, Restart, testing::Values("bin", "c10", "jsonl", "ch10", "changed"));

}  // namespace
}  // namespace rebus::test::restart_test
