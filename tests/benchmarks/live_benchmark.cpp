#include <csignal>
#include <thread>

#include <benchmark/benchmark.h>
#include <nlohmann/json.hpp>

#include "bus/synth/flight.h"
#include "station/runtime/wall_clock.h"
#include "support/drifting_link.h"
#include "support/loopback.h"
#include "support/support.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/packet_reader.h"

namespace rebus::test {
namespace {

using runtime::wall_clock;

// Sends the stream round and round at its bit rate. Returns when each datagram left.
std::vector<Ticks> send_paced(const std::string& stream, std::uint16_t port, std::size_t size, std::uint64_t bit_rate,
                              Ticks duration) {
    const Loopback sender;
    const BitPeriod bit(bit_rate);
    const Ticks start = wall_clock();
    std::vector<Ticks> times;
    for (std::size_t sent = 0; bit.of(static_cast<std::int64_t>(8 * sent)) < duration; sent += size) {
        std::this_thread::sleep_for(start + bit.of(static_cast<std::int64_t>(8 * (sent + size))) - wall_clock());
        times.push_back(wall_clock());
        sender.send(port, bytes_of(stream).subspan(sent % (stream.size() / size * size), size));
    }
    return times;
}

void udp_at_200_megabits_for_a_minute(benchmark::State& state) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 3 --buses 8 --set pcm.bit_rate=200e6 -o in.bin");
    const std::string stream = scratch.read("in.bin");
    while (state.KeepRunning()) {
        Background station(scratch.path(""),
                           "rebus replay udp://127.0.0.1:0 --capture all.pcap -o out.c10 --report r.json");
        const std::size_t sent = send_paced(stream, station.port(), 1472, 200'000'000, 1min).size();
        const int status = station.stop(SIGINT);
        const auto report = nlohmann::json::parse(scratch.read("r.json"));
        state.counters["sent"] = static_cast<double>(sent);
        state.counters["lost"] = static_cast<double>(sent - report["network"]["datagrams"].get<std::size_t>());
        if (status != 0 || report["network"]["datagrams"] != sent) state.SkipWithError(station.errors().c_str());
    }
}

// From the datagram that holds a message's last word to the one that carries it out.
void latency_at_8_megabits(benchmark::State& state) {
    const Scratch scratch;
    scratch.must("rebus encode --duration 20 --buses 4 --set bus.frame_time=true -o in.bin");
    const Ticks flight_start = synth::FlightSettings{}.start;
    while (state.KeepRunning()) {
        const Loopback analyzer;
        Background station(scratch.path(""),
                           fmt::format("rebus replay udp://127.0.0.1:0 --set replay.delay_ms=0 -o udp://127.0.0.1:{}",
                                       analyzer.port()));
        Collector out;
        std::vector<Ticks> arrivals;
        std::jthread listener([&](const std::stop_token& stop) {
            chapter10::BusReader buses({}, chapter10::Timeline({}, {}), out);
            chapter10::PacketReader packets(buses);
            while (!stop.stop_requested()) {
                const ByteVector datagram = analyzer.receive(100);
                if (!datagram.empty()) packets.push(Bytes(datagram).subspan(datagram[0] == 1 ? 4 : 12));
                arrivals.resize(out.messages.size(), wall_clock());
            }
        });
        const std::vector<Ticks> sent = send_paced(scratch.read("in.bin"), station.port(), 1000, 8'000'000, 19900ms);
        station.stop(SIGINT);
        listener = {};
        std::vector<Ticks> latencies;
        for (std::size_t n = 0; n < out.messages.size(); ++n) {
            const Ticks end = out.messages[n].time + mil1553::MessageView(out.messages[n]).duration() - flight_start;
            latencies.push_back(arrivals[n] - sent[std::min(static_cast<std::size_t>(end / 1ms), sent.size() - 1)]);
        }
        if (latencies.empty()) return state.SkipWithError("no message came out");
        std::ranges::sort(latencies);
        // How steady this machine is: the sender only sleeps until each millisecond.
        std::vector<Ticks> lateness;
        for (std::size_t n = 0; n < sent.size(); ++n) lateness.push_back(sent[n] - static_cast<std::int64_t>(n) * 1ms);
        std::ranges::sort(lateness);
        state.counters["sender's 99th ms"] = 1e3 * in_seconds(lateness[lateness.size() * 99 / 100] - lateness[0]);
        state.counters["messages"] = static_cast<double>(latencies.size());
        state.counters["median ms"] = 1e3 * in_seconds(latencies[latencies.size() / 2]);
        state.counters["99th percentile ms"] = 1e3 * in_seconds(latencies[latencies.size() * 99 / 100]);
    }
}

void eight_hours_of_drift(benchmark::State& state) {
    while (state.KeepRunning()) {
        const DriftResult result = play_with_drift(8h, state.range(0));
        state.counters["least ms"] = 1e3 * in_seconds(result.least_delay);
        state.counters["most ms"] = 1e3 * in_seconds(result.most_delay);
        state.counters["late"] = static_cast<double>(result.counts.late);
    }
}

// The file is filled out to 64 GB with a hole, which takes no room on the disk.
void inspect_a_huge_file(benchmark::State& state, const std::string& make) {
    const Scratch scratch;
    scratch.must("exec >in; " + make + " && truncate -s 64G in");
    while (state.KeepRunning()) state.counters["status"] = scratch.run("rebus inspect in").status;
}

BENCHMARK(udp_at_200_megabits_for_a_minute)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(latency_at_8_megabits)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK(eight_hours_of_drift)->Arg(200)->Arg(-200)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(inspect_a_huge_file, bits, "rebus encode --set pcm.code=dm-s")
    ->Iterations(3)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(inspect_a_huge_file, noise, "head -c 20M /dev/urandom")->Iterations(3)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(inspect_a_huge_file, tracks,
                  "rebus encode --duration 3 --format wav --set tape.tracks=3,1,4,2 --set tape.irig_channel=5")
    ->Iterations(3)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(inspect_a_huge_file, chapter10, "rebus encode --duration 340 --format c10")
    ->Iterations(3)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rebus::test
