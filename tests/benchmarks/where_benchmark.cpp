#include <atomic>
#include <filesystem>
#include <string>

#include <benchmark/benchmark.h>

#include "cli/arguments.h"
#include "cli/requests.h"
#include "station/commands/decode.h"
#include "station/commands/observer.h"
#include "support/support.h"

namespace rebus {
namespace {

const test::Scratch& folder_with_flight() {
    static const test::Scratch scratch;
    if (!std::filesystem::exists(scratch.path("flight.bin"))) {
        scratch.must("rebus encode --buses 8 --set pcm.bit_rate=2.5e6 --duration 200 -o flight.bin");
        scratch.must("rebus decode flight.bin -o flight.c10");
    }
    return scratch;
}

// A whole run that writes nothing, so that the search is as large a share of it as it can be.
void search(benchmark::State& state, const char* input, test::Strings arguments) {
    arguments.insert(arguments.end(), {folder_with_flight().path(input), "-o", "null:"});
    const commands::DecodeRequest request = cli::decode_request({cli::Command::Decode, arguments});
    const std::atomic<bool> stop{false};
    commands::Observer observer;
    double messages = 0;
    while (state.KeepRunning())
        messages = static_cast<double>(commands::run_decode(request, observer, stop).counts.delivery.decoded);
    state.counters["messages/s"] = {messages, benchmark::Counter::kIsIterationInvariantRate};
}

const test::Strings plain_run;
const test::Strings simple_where{"--where", "rt == 5 && d1 > 0x7FFF"};
const test::Strings where_and_around{"--where", "error", "--around", "0.1"};

BENCHMARK_CAPTURE(search, bits_without, "flight.bin", plain_run)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(search, bits_where, "flight.bin", simple_where)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(search, bits_around, "flight.bin", where_and_around)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(search, chapter10_without, "flight.c10", plain_run)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(search, chapter10_where, "flight.c10", simple_where)->UseRealTime()->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rebus
