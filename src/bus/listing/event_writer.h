#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "base/bytes.h"
#include "bus/events/event.h"
#include "bus/mil1553/message.h"

namespace rebus::listing {

enum class EventFormat : std::uint8_t { Text, Csv, JsonLines };

// Writes a line for each event. Only CSV has a heading, which it writes at once.
class EventWriter final : public events::EventSink {
public:
    EventWriter(EventFormat format, mil1553::BusNames names, ByteSink& out);

    void push(const events::Event& event) override;

private:
    // Empty if the event has no bus, or the bus no name.
    [[nodiscard]] std::string bus_name(const events::Event& event) const;
    [[nodiscard]] std::string text_line(const events::Event& event) const;
    [[nodiscard]] std::string csv_line(const events::Event& event) const;
    [[nodiscard]] std::string json_line(const events::Event& event) const;

    EventFormat format_;
    mil1553::BusNames names_;
    ByteSink* out_;
};

}  // namespace rebus::listing
