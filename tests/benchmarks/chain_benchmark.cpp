#include <random>

#include <benchmark/benchmark.h>

#include "bus/synth/flight.h"
#include "bus/traffic/merge.h"
#include "station/decode/pcm_chain.h"
#include "station/decode/source.h"
#include "station/encode/encoder_chain.h"
#include "station/encode/stream_writer.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/io/input.h"
#include "station/output/output_spec.h"

namespace rebus {
namespace {

struct Stream final : ByteSink {
    void write(Bytes more) override { bytes.insert(bytes.end(), more.begin(), more.end()); }
    std::vector<std::uint8_t> bytes;
};

input::ResolvedProfile profile_for(std::string_view toml) {
    const input::ProfileText text{"benchmark", std::string(toml)};
    return input::resolve_stated(input::ProfileSpec::from({&text, 1}, {}));
}

void decode(benchmark::State& state, const input::ResolvedProfile& profile, Bytes bytes) {
    while (state.KeepRunning()) {
        traffic::Merge merge(ClockSettings::step_back, decode::nowhere());
        decode::PcmChain chain(profile, {&merge});
        for (std::size_t at = 0; at < bytes.size(); at += io::Input::block_size)
            chain.push({bytes.subspan(at, std::min(io::Input::block_size, bytes.size() - at)), 8 * at});
        chain.finish();
    }
    state.counters["bit/s"] = {8 * static_cast<double>(bytes.size()), benchmark::Counter::kIsIterationInvariantRate};
}

// Each bit rate leaves about half of the slots to fill or blanks.
void to_messages(benchmark::State& state, std::string_view toml, unsigned buses) {
    const input::ResolvedProfile profile = profile_for(toml);
    Stream stream;
    encode::EncoderChain encoding("benchmark", encode::Container::Bits, profile, {}, {}, stream);
    synth::Flight flight({.duration = 480s / buses, .buses = buses});
    while (flight.step(encoding)) {
    }
    encoding.finish();
    decode(state, profile, stream.bytes);
}

void search_through_noise(benchmark::State& state) {
    std::vector<std::uint8_t> noise(16 << 20);
    std::mt19937 random(1);
    for (std::uint8_t& byte : noise) byte = static_cast<std::uint8_t>(random());
    decode(state, profile_for(""), noise);
}

BENCHMARK_CAPTURE(to_messages, chapter8, "pcm = {bit_rate = 2.5e6}", 8)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(to_messages, chapter8_in_bytes,
                  "pcm = {bit_rate = 2.5e6, word_bits = 8}\nbus = {slots = '5-64,69-254'}", 8)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(to_messages, aerospatiale,
                  "pcm = {bit_rate = 250e3, word_bits = 8}\nbus = {encoding = 'aerospatiale', slots = '5-64,69-255'}",
                  1)
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(
    to_messages, aerospatiale_with_parity,
    "pcm = {bit_rate = 280e3, word_bits = 8, parity = 'odd'}\nbus = {encoding = 'aerospatiale', slots = '5-64,69-255'}",
    1)
    ->Unit(benchmark::kMillisecond);
BENCHMARK(search_through_noise)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rebus
