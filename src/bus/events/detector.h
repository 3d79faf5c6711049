#pragma once

#include <span>

#include "bus/events/event.h"
#include "bus/events/flight_watch.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"

namespace rebus::events {

// Finds the episodes in messages and gaps that come in time order. It takes what is missing from them as missing from
// the bus, so after a selection of anything but buses, use SelectiveDetector.
class Detector final : public mil1553::MessageSink {
public:
    explicit Detector(EventSink& next) : next_(&next), watch_(false, next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override { watch_.set_watermark(watermark); }
    void finish() override { watch_.finish(); }

private:
    EventSink* next_;
    FlightWatch watch_;
};

}  // namespace rebus::events
