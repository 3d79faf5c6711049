#include <benchmark/benchmark.h>

#include <random>

#include "chapter8/decoder.h"
#include "chapter8/encoder.h"
#include "pcm/decommutator.h"
#include "pcm/frame_sync.h"
#include "station/source.h"
#include "synth/flight.h"
#include "traffic/merge.h"

namespace rebus {
namespace {

struct Stream final : BitSink {
    void push(const BitBlock& bits) override { bytes.insert(bytes.end(), bits.bytes.begin(), bits.bytes.end()); }
    void finish() override {}

    std::vector<std::uint8_t> bytes;
};

// Eight buses, about half fill.
constexpr pcm::FrameFormat format{.bit_rate = 2'500'000};

std::vector<std::uint8_t> flight_bits() {
    Stream stream;
    pcm::Commutator commutator(format, stream);
    chapter8::Encoder encoder({}, format, {}, commutator);
    synth::Flight flight({.duration = 60s, .buses = 8});
    while (flight.step(encoder)) {
    }
    encoder.finish();
    return stream.bytes;
}

void decode(benchmark::State& state, Bytes bytes) {
    while (state.KeepRunning()) {
        traffic::Merge merge(ClockSettings::step_back, station::nowhere());
        chapter8::Decoder decoder({}, {}, format.bit_rate, merge);
        pcm::Decommutator decommutator(format, decoder);
        pcm::FrameSync sync(format, {}, decommutator);
        for (std::size_t at = 0; at < bytes.size(); at += io::Input::block_size) {
            sync.push({bytes.subspan(at, std::min(io::Input::block_size, bytes.size() - at)), 8 * at});
        }
        sync.finish();
    }
    state.counters["bit/s"] = {8 * static_cast<double>(bytes.size()), benchmark::Counter::kIsIterationInvariantRate};
}

void chapter8_to_messages(benchmark::State& state) { decode(state, flight_bits()); }

void search_through_noise(benchmark::State& state) {
    std::vector<std::uint8_t> noise(16 << 20);
    std::mt19937 random(1);
    for (std::uint8_t& byte : noise) byte = static_cast<std::uint8_t>(random());
    decode(state, noise);
}

BENCHMARK(chapter8_to_messages)->Unit(benchmark::kMillisecond);
BENCHMARK(search_through_noise)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rebus
