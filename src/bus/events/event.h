#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "bus/mil1553/message.h"

namespace rebus::events {

enum class EventKind : std::uint8_t { Gap, Segment, Silent, Error, Status, Side, Stopped, Limit };

inline constexpr std::array<std::string_view, 8> event_names{"gap",    "segment", "silent",  "error",
                                                             "status", "side",    "stopped", "limit"};

// One episode of a flight.
struct Event {
    EventKind kind = EventKind::Gap;
    Timestamp start;  // Of its first message, or of a gap.
    Timestamp end;    // Of its last.
    std::uint16_t year_days = 0;
    std::optional<mil1553::BusNumber> bus;
    std::optional<unsigned> rt;
    std::uint64_t count = 0;  // Of its messages, or samples.
    std::string text;         // As an engineer would say it.
    std::string name;         // Of the measurement that passed a limit.

    friend bool operator==(const Event&, const Event&) = default;
};

[[nodiscard]] inline std::string_view name(EventKind kind) { return event_names[static_cast<std::size_t>(kind)]; }

class EventSink {
public:
    virtual ~EventSink() = default;
    // Each comes as it ends, so not in the order of their starts.
    virtual void push(const Event& event) = 0;
};

}  // namespace rebus::events
