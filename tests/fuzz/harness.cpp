#include "harness.h"
#include "base/error.h"
#include "bus/listing/writers.h"
#include "bus/replay/scheduler.h"
#include "bus/traffic/merge.h"
#include "station/decode/build_chain.h"
#include "station/decode/source.h"
#include "station/input/profile_spec.h"
#include "station/input/resolve_file.h"
#include "station/input/resolved_input.h"
#include "station/input/resolved_profile.h"
#include "station/io/input.h"
#include "station/output/output_spec.h"
#include "station/output/replay_chain.h"
#include "station/output/value_chain.h"
#include "station/report/diagnose.h"
#include "station/report/json_report.h"
#include "station/report/nothing_decoded.h"
#include "station/report/run_counts.h"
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
    void push_gap(const mil1553::Gap& gap) override {
        for (mil1553::MessageSink* sink : all) sink->push_gap(gap);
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

input::ProfileSpec spec_with(const std::vector<std::string>& settings) {
    std::vector<profile::Value> values;
    for (const std::string& setting : settings) values.push_back(profile::read_override(setting));
    return input::ProfileSpec::of(values);
}

void play(const decode::Source& source, const input::ResolvedProfile& profile, Bytes bytes) {
    constexpr std::size_t capacity = 2000;
    Writers writers;
    writers.meter.room = (16 << 20) + 2000 * bytes.size();
    output::ReplayChain replay(profile.replay, false, writers);
    const std::atomic<bool> never = false;
    output::ValueChain values({.wide = io::Nowhere{}}, profile.dictionary, {}, never);
    traffic::Merge merge(ClockSettings::step_back, values.messages().selecting_all(replay), capacity);
    const auto chain = source.copy({&merge, &values});
    chain->push({bytes});
    chain->finish();
    values.close();
    const report::RunCounts counts{.link = chain->status(), .delivery = {.replay = replay.counts()}};
    std::ignore = report::json_report({counts, report::diagnose(profile, counts)});
    std::ignore = report::why_nothing_decoded(profile, {counts.link});
}

void play_file(std::vector<std::uint8_t> bytes, const input::ProfileSpec& spec) {
    io::Input input("fuzz", bytes);
    const input::ResolvedInput resolved = input::resolve_file(input, {.profile = spec});
    play(*decode::source_for(resolved, input.name()), resolved.profile, bytes);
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
