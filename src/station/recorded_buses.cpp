#include "station/recorded_buses.h"

#include "setup/tmats/format_keys.h"
#include "station/recording_log.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/packet_reader.h"

namespace rebus::station {
namespace {

mil1553::BusNames names_in(const tmats::Tmats& tmats) {
    return profile::sketch_profile(tmats::channel_names(tmats)).names;
}

// These lie over those of any setup record.
mil1553::BusNames names_given(const tmats::Layers& layers) {
    mil1553::BusNames names = profile::sketch_profile(layers.values).names;
    if (layers.tmats) names.merge(names_in(*layers.tmats));
    return names;
}

// A setup record names channels, and one of them may stand for bus 0.
void name_bus_zero(std::string_view tmats, mil1553::BusNames& names) {
    auto named = names.extract(chapter10::channel_of_bus_zero(tmats));
    if (!named.empty()) names.try_emplace(0, std::move(named.mapped()));
}

class RecordedBusSource final : public Copyable<RecordedBusSource>, private chapter10::PacketSink {
public:
    RecordedBusSource(const chapter10::Contents& contents, const Job& job)
        : buses_(job.profile.chapter10,
                 {job.profile.clock, contents.first_time_reference(), job.profile.chapter10.time}, nowhere()),
          packets_(*this),
          log_(job.profile.names),
          surveyed_record_(std::hash<std::string>{}(contents.setup())),
          given_names_(names_given(job.layers)) {
        // A stream that was joined midway has packets before its first record.
        buses_.apply({.text = contents.setup()});
        buses_.start_with(contents.bus_evidence());
    }

    void attach(const Taps& taps) {
        buses_.attach(*taps.messages);
        packets_.attach(*this);
    }
    void push(Bytes bytes, std::uint64_t /*offset*/) override { packets_.push(bytes); }
    void finish() override {
        packets_.cut();
        if (const auto record = log_.finish()) apply(*record);
        buses_.finish();
    }
    void add_counts(Outcome& outcome) const override {
        outcome.packets = packets_.counts();
        outcome.chapter10 = buses_.counts();
        outcome.leap_second = buses_.counts().time.leap_second;
        log_.add_counts(outcome);
    }
    void cut() override { packets_.cut(); }
    [[nodiscard]] Ticks lateness() const override { return chapter10::latest_packet; }

private:
    void push(const chapter10::Packet& packet) override {
        if (const auto record = log_.take(packet, packet.header.type == chapter10::DataType::Mil1553)) apply(*record);
        buses_.push(packet);
    }

    void apply(const chapter10::SetupRecord& record) {
        buses_.apply(record);
        if (record.is_first && std::hash<std::string>{}(record.text) == surveyed_record_) return;
        mil1553::BusNames names = names_in({record.text, setup_record_at(record.offset)});
        name_bus_zero(record.text, names);
        std::erase_if(names, [&](const auto& named) { return given_names_.contains(named.first); });
        log_.name_buses(record, names);
    }

    chapter10::BusReader buses_;
    chapter10::PacketReader packets_;
    RecordingLog log_;
    std::size_t surveyed_record_;  // A hash of its text. The names that it gives are known.
    mil1553::BusNames given_names_;
};

}  // namespace

std::unique_ptr<const Source> recorded_bus_source(const chapter10::Contents& contents, Job& job) {
    name_bus_zero(contents.setup(), job.profile.names);
    return std::make_unique<RecordedBusSource>(contents, job);
}

}  // namespace rebus::station
