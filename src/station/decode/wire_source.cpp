#include "station/decode/wire_source.h"

#include <cstdint>

#include "base/bytes.h"
#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "station/decode/segmented_source.h"
#include "telemetry/wire/monitor.h"
#include "telemetry/wire/vcd_reader.h"

namespace rebus::decode {
namespace {

mil1553::Revision revision_of_wire(const profile::Profile& profile) {
    return profile.revision_a.contains(1) ? mil1553::Revision::A : mil1553::Revision::B;
}

class VoltageReader {
public:
    VoltageReader(const input::BusVoltage& voltage, const wire::Settings& settings, const wire::Capture& capture,
                  mil1553::MessageSink& next)
        : next_(&next),
          monitor_(settings, capture, next),
          feed_(voltage.channels, voltage.sides, voltage.sample_rate) {}

    void push(Bytes bytes) {
        const auto* samples = reinterpret_cast<const std::int16_t*>(bytes.data());
        feed_.push({samples, bytes.size() / sizeof(std::int16_t)}, monitor_);
    }
    void finish() {
        monitor_.finish();
        next_->finish();
    }
    [[nodiscard]] wire::Counts counts() const { return monitor_.counts(); }

private:
    Wire<mil1553::MessageSink> next_;
    wire::Monitor monitor_;
    wire::SampleFeed feed_;
};

}  // namespace

std::unique_ptr<const Source> logic_source(const std::string& name, const profile::Profile& profile) {
    const mil1553::Revision revision = revision_of_wire(profile);
    const auto make_reader = [name, settings = profile.wire, start = profile.clock.start,
                              revision](mil1553::MessageSink& next) {
        return wire::VcdReader(name, settings, start, revision, next);
    };
    return std::make_unique<SegmentedSource<wire::VcdReader, &LinkStatus::wire>>(profile.clock, make_reader);
}

std::unique_ptr<const Source> voltage_source(const input::BusVoltage& voltage, const profile::Profile& profile) {
    const wire::Capture capture{.has_side = {true, voltage.sides.size() > 1},
                                .start = profile.clock.start.value_or(Ticks{}),
                                .revision = revision_of_wire(profile)};
    const auto make_reader = [voltage, settings = profile.wire, capture](mil1553::MessageSink& next) {
        return VoltageReader(voltage, settings, capture, next);
    };
    return std::make_unique<SegmentedSource<VoltageReader, &LinkStatus::wire>>(profile.clock, make_reader);
}

}  // namespace rebus::decode
