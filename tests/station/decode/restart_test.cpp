#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/input/opened_input.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_input.h"
#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "support/support.h"

namespace rebus::test::restart_test {
namespace {

struct Case {
    const char* name;
    const char* commands;  // They make a file called `in`.
    std::vector<std::string> keys;
};

const std::string poor_flight =
    "rebus encode --duration 3 --buses 6 --set pcm.bit_rate=2e6 --bit-errors 1e-4 --slips 5 --fades 5 -o once.bin && "
    "cat once.bin once.bin >twice.bin && ";

std::vector<Case> cases() {
    return {
        {"Bits", "mv twice.bin in"},
        {"Encapsulated",
         "rebus encode --duration 5 --set pcm.bit_rate=2e6 --set dqe.payload_bits=3200 --slips 5 --fades 5 >in"},
        {"RecordedBuses", "rebus decode twice.bin --format c10 >in"},
        {"Listing", "rebus decode twice.bin --bus 1 --format jsonl >in"},
        {"RecordedPcm", "rebus encode --duration 4 -p aerospatiale --bit-errors 1e-4 --fades 5 --format c10 >in"},
        {"ChangingFormat",
         "rebus encode --duration 0.5 -o a.c10 && rebus encode --duration 1.5 --set pcm.words=100 -o b.c10 && "
         "cat a.c10 b.c10 a.c10 >in"},
        {"Reel",
         "rebus encode --duration 1.5 --set pcm.bit_rate=1e6 -o a.bin && rebus encode --duration 4 --set "
         "pcm.bit_rate=1e6 --set pcm.words=100 -o b.bin && (cat a.bin; head -c 200000 /dev/zero; cat b.bin) >in"},
        {"WornTape",
         "rebus encode --duration 0.4 --set pcm.code=rnrz-l --ebn0 9 --flutter 0.5 --dropouts 10 -o in.wav && mv "
         "in.wav in"},
        {"NarrowTape",
         "rebus encode --duration 0.3 --set pcm.code=rnrz-l --ebn0 12 --low-pass 0.4 --high-pass 0.01 -o in.wav && mv "
         "in.wav in"},
        {"BiphaseTape", "rebus encode --duration 0.4 --set pcm.code=biphase-l --ebn0 12 -o in.wav && mv in.wav in"},
        {"TracksAndTimeCode",
         "rebus encode --duration 2.5 --buses 1 --set pcm.bit_rate=2e5 --set tape.tracks=1,2 --set tape.irig_channel=3 "
         "--ebn0 14 --dropouts 2 -o in.wav && mv in.wav in",
         {"tape.tracks=1,2", "tape.irig_channel=3"}},
    };
}

// Without any that runs on from an earlier one, to which a full run has joined it.
std::vector<mil1553::Gap> gaps_after(const mil1553::Message& first, const Collector& run) {
    std::vector<mil1553::Gap> later = run.gaps;
    std::erase_if(later, [&](const mil1553::Gap& gap) { return gap.start <= first.timestamp(); });
    return later;
}

// Restarts at three points of the input, and holds the messages, gaps and last counts against those of a full run.
void expect_tails(const std::string& path, const std::vector<std::string>& keys) {
    const std::atomic<bool> never = false;
    std::vector<profile::Value> values;
    for (const std::string& key : keys) values.push_back(profile::read_override(key));
    input::OpenedInput input({.names = {path}, .profile = input::ProfileSpec::of(values)}, never);
    const std::optional<input::ResolvedInput> resolved = input.resolve();
    ASSERT_TRUE(resolved);
    const decode::RestartPoint start = decode::build_chain(*resolved, input.reader()).start;

    Collector all;
    decode::MessageReader full(input.reader(), start, {&all});
    std::vector<decode::RestartPoint> points;
    while (full.read_block()) points.push_back(full.restart_point());

    ASSERT_GE(points.size(), 4U);
    std::uint64_t latest_start = 0;
    for (const std::size_t n : {std::size_t{1}, points.size() / 2, points.size() - 3}) {
        Collector tail;
        decode::MessageReader restarted(input.reader(), points[n], {&tail});
        restarted.read_all();
        ASSERT_THAT(tail.messages, Not(IsEmpty()));
        latest_start = restarted.first_message_number();
        EXPECT_TRUE(
            std::ranges::equal(tail.messages, std::span(all.messages).subspan(restarted.first_message_number())))
            << "point " << n;
        EXPECT_EQ(gaps_after(tail.messages.front(), tail), gaps_after(tail.messages.front(), all)) << "point " << n;
        EXPECT_EQ(restarted.status().frames, full.status().frames) << "point " << n;
        EXPECT_EQ(restarted.status().breaks(), full.status().breaks()) << "point " << n;
    }
    EXPECT_GT(latest_start, all.messages.size() / 4);
}

class Restart : public testing::TestWithParam<std::size_t> {};

TEST_P(Restart, GivesTheTailOfAFullRun) {
    const Case one = cases()[GetParam()];
    const Scratch scratch;
    scratch.must(poor_flight + one.commands);
    expect_tails(scratch.path("in"), one.keys);
}

INSTANTIATE_TEST_SUITE_P(Files, Restart, testing::Range(std::size_t{0}, cases().size()),
                         [](const auto& test) { return cases()[test.param].name; });

// Each is a file of the flight, which is cut into datagrams.
class RestartInCapture : public testing::TestWithParam<std::string> {};

TEST_P(RestartInCapture, GivesTheTailOfAFullRun) {
    const Scratch scratch;
    scratch.must(poor_flight + "rebus decode twice.bin -o buses.c10");
    const std::string stream = scratch.read(GetParam());

    constexpr std::size_t payload_size = 1000;
    std::vector<std::uint8_t> arrivals;
    Ticks time = 20'000 * day;
    for (std::uint32_t n = 0; n * payload_size < stream.size(); ++n) {
        // A pause now and then, in which a copy of the decoder is ended; and some datagrams are lost.
        time += n % 97 == 96 ? 60ms : 4ms;
        if (n % 211 == 210) continue;
        const std::string payload = stream.substr(n * payload_size, payload_size);
        append_arrival({.time = time, .kind = Arrival::Kind::Udp}, bytes_of(payload), arrivals);
    }
    io::CaptureWriter capture(io::FilePath{scratch.path("in")});
    capture.write(arrivals);
    capture.flush();
    expect_tails(scratch.path("in"), {});
}

INSTANTIATE_TEST_SUITE_P(Captures, RestartInCapture, testing::Values("twice.bin", "buses.c10"));

}  // namespace
}  // namespace rebus::test::restart_test
