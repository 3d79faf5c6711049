#include "station/decode/recorded_bus_source.h"

#include <utility>

#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "station/decode/recording_log.h"
#include "station/input/bus_names.h"
#include "telemetry/chapter10/bus_reader.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/setup_record.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::decode {
namespace {

// What every copy of the source is built from.
struct RecordedBusSetup {
    chapter10::Settings settings;
    chapter10::Timeline timeline;
    mil1553::BusNames given_names;
    bool has_measurements_of_setup = false;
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

    void push(const InputBlock& block) override {
        if (!block.is_break) return packets_.push(block.bytes);
        packets_.cut();
        buses_.note_break(mil1553::GapCause::Datagram);
    }

    void finish() override {
        packets_.cut();
        if (packets_.ends_badly()) buses_.note_break(mil1553::GapCause::Packet);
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
        if (setup_->has_measurements_of_setup) {
            log_.note(
                record.offset,
                "is not used for the measurements, which are all read as the first record has them; if it changes "
                "any, cut the recording there");
        }
        mil1553::BusNames names =
            input::with_bus_zero_named(input::names_in({record.text, setup_record_at(record.offset)}), record.text);
        std::erase_if(names, [&](const auto& named) { return setup_->given_names.contains(named.first); });
        log_.name_buses(record, names);
    }

    std::shared_ptr<const RecordedBusSetup> setup_;
    chapter10::BusReader buses_;
    chapter10::PacketReader packets_;
    RecordingLog log_;
};

}  // namespace

std::unique_ptr<const Source> recorded_bus_source(const input::RecordedBuses& buses,
                                                  const input::ResolvedProfile& profile) {
    const chapter10::Contents& contents = *buses.contents;
    const chapter10::Timeline timeline(profile.clock, contents.first_time_reference(), profile.chapter10.time);
    auto source = std::make_unique<RecordedBusSource>(
        std::make_shared<const RecordedBusSetup>(
            RecordedBusSetup{profile.chapter10, timeline, buses.given_names, profile.has_measurements_of_setup}),
        RecordingLog(profile.names, contents.setup()), Taps{});
    source->start_with(contents);
    return source;
}

}  // namespace rebus::decode
