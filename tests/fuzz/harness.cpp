#include "harness.h"
#include "base/error.h"
#include "bus/listing/sample_csv.h"
#include "bus/listing/writers.h"
#include "bus/replay/scheduler.h"
#include "bus/traffic/merge.h"
#include "station/build_chain.h"
#include "station/diagnose.h"
#include "station/io/input.h"
#include "station/json_report.h"
#include "station/nothing_decoded.h"
#include "station/output_spec.h"
#include "station/profile_spec.h"
#include "station/replay_chain.h"
#include "station/resolve_file.h"
#include "station/resolved_input.h"
#include "station/resolved_profile.h"
#include "station/run_counts.h"
#include "station/source.h"
#include "telemetry/chapter10/bus_writer.h"

namespace rebus::fuzz {
namespace {

struct Meter final : ByteSink {
    void write(Bytes bytes) override {
        if (bytes.size() > room) std::abort();
        room -= bytes.size();
    }

    std::size_t room = 0;
};

struct Writers final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> messages) override {
        for (mil1553::MessageSink* sink : all) sink->push(messages);
    }
    void set_watermark(Timestamp watermark) override { recording.set_watermark(watermark); }
    void finish() override { recording.finish(); }

    Meter meter;
    listing::TextWriter text{meter};
    listing::CsvWriter csv{meter};
    listing::JsonWriter json{meter};
    chapter10::BusWriter recording{{}, {}, meter};
    std::array<mil1553::MessageSink*, 4> all{&text, &csv, &json, &recording};
};

}  // namespace

station::ProfileSpec spec_with(const std::vector<std::string>& settings) {
    std::vector<profile::Value> values;
    for (const std::string& setting : settings) values.push_back(profile::read_override(setting));
    return station::ProfileSpec::of(values);
}

void play(const station::Source& source, const station::ResolvedProfile& profile, Bytes bytes) {
    constexpr std::size_t capacity = 2000;
    Writers writers;
    writers.meter.room = (16 << 20) + 2000 * bytes.size();
    station::ReplayChain replay(profile.replay, false, writers);
    traffic::Merge merge(ClockSettings::step_back, replay, capacity);
    listing::SampleCsv samples(profile.measurements, writers.meter);
    const auto chain = source.copy({&merge, &samples});
    chain->push({bytes});
    chain->finish();
    const station::RunCounts counts{.link = chain->status(), .delivery = {.replay = replay.counts()}};
    std::ignore = station::json_report({counts, station::diagnose(profile, counts)});
    std::ignore = station::why_nothing_decoded(profile, {counts.link});
}

void play_file(std::vector<std::uint8_t> bytes, const station::ProfileSpec& spec) {
    io::Input input("fuzz", bytes);
    const station::ResolvedInput resolved = station::resolve_file(input, {.profile = spec});
    play(*station::source_for(resolved, input.name()), resolved.profile, bytes);
}

std::vector<std::uint8_t> framed(Bytes data, std::size_t frame_bytes) {
    std::vector<std::uint8_t> stream;
    for (const std::uint8_t byte : data) {
        if (stream.size() % frame_bytes == 0) stream.insert(stream.end(), {0xFA, 0xF3, 0x20});
        stream.push_back(byte);
    }
    return stream;
}

}  // namespace rebus::fuzz

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    FuzzedDataProvider data(bytes, size);
    try {
        rebus::fuzz::run(data);
    } catch (const rebus::Failure&) {
        return 0;
    }
    return 0;
}
