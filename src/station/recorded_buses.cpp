#include "station/recorded_buses.h"

#include <string_view>
#include <utility>

#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/format_keys.h"
#include "setup/tmats/layers.h"
#include "station/link_status.h"
#include "station/recording_log.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/setup_record.h"
#include "telemetry/chapter10/timeline.h"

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

// What every copy of the source is built from.
struct RecordedBusSetup {
    chapter10::Settings settings;
    chapter10::Timeline timeline;
    mil1553::BusNames given_names;
};

class RecordedBusSource final : public Source, private chapter10::PacketSink {
public:
    RecordedBusSource(std::shared_ptr<const RecordedBusSetup> setup, RecordingLog log, const Taps& taps)
        : setup_(std::move(setup)),
          buses_(setup_->settings, setup_->timeline, *taps.messages),
          packets_(*this),
          log_(std::move(log)) {}

    // A stream that was joined midway has packets before its first setup record.
    void start_with(const chapter10::Contents& contents) {
        buses_.apply({.text = contents.setup()});
        buses_.start_with(contents.bus_evidence());
    }

    void push(const InputBlock& block) override { block.is_break ? packets_.cut() : packets_.push(block.bytes); }

    void finish() override {
        packets_.cut();
        if (const auto record = log_.finish()) apply(*record);
        buses_.finish();
    }

    [[nodiscard]] LinkStatus status() const override {
        return {.packets = packets_.counts(), .recording = log_.counts(), .recorded_buses = buses_.counts()};
    }

    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, setup_, log_, taps);
    }

private:
    void push(const chapter10::Packet& packet) override {
        if (const auto record = log_.take(packet, packet.header.type == chapter10::DataType::Mil1553)) apply(*record);
        buses_.push(packet);
    }

    void apply(const chapter10::SetupRecord& record) {
        buses_.apply(record);
        if (log_.was_surveyed(record)) return;
        mil1553::BusNames names = names_in({record.text, setup_record_at(record.offset)});
        name_bus_zero(record.text, names);
        std::erase_if(names, [&](const auto& named) { return setup_->given_names.contains(named.first); });
        log_.name_buses(record, names);
    }

    std::shared_ptr<const RecordedBusSetup> setup_;
    chapter10::BusReader buses_;
    chapter10::PacketReader packets_;
    RecordingLog log_;
};

}  // namespace

std::unique_ptr<const Source> recorded_bus_source(const chapter10::Contents& contents, Job& job) {
    name_bus_zero(contents.setup(), job.profile.names);
    const profile::Profile& profile = job.profile;
    const chapter10::Timeline timeline(profile.clock, contents.first_time_reference(), profile.chapter10.time);
    auto source = std::make_unique<RecordedBusSource>(std::make_shared<const RecordedBusSetup>(RecordedBusSetup{
                                                          profile.chapter10, timeline, names_given(job.layers)}),
                                                      RecordingLog(profile.names, contents.setup()), Taps{});
    source->start_with(contents);
    return source;
}

}  // namespace rebus::station
