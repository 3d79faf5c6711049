#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bus/events/event.h"
#include "bus/mil1553/message.h"

namespace rebus::events {

// When a message came, and whether the user asked for it.
struct Sighting {
    Timestamp timestamp;
    std::uint16_t year_days = 0;
    bool is_selected = true;
    Ticks lost_until = earliest_timestamp.time;  // The end of the latest gap or damage on its bus.
    std::string_view name;                       // That a dictionary gives it.
};

// Why the episodes that are still open must end.
enum class Ending : std::uint8_t { Segment, Input };

// The messages of an episode that is not over.
struct Run {
    Timestamp first;
    Timestamp last;
    std::uint64_t count = 0;
    std::uint16_t year_days = 0;
    bool is_selected = false;  // Any of them.
    bool spans_loss = false;   // A message that would have ended it may have been lost.
    // The first few of their names, and one more to show that there are others.
    std::array<std::string_view, 4> names;

    void add(const Sighting& sighting) {
        if (count == 0) first = last = sighting.timestamp;
        spans_loss = spans_loss || (count > 0 && sighting.lost_until >= last.time);
        last = std::max(last, sighting.timestamp);
        year_days = sighting.year_days;
        is_selected = is_selected || sighting.is_selected;
        ++count;
        const auto is_its_place = [&](std::string_view name) { return name.empty() || name == sighting.name; };
        if (auto* place = std::ranges::find_if(names, is_its_place); place != names.end()) *place = sighting.name;
    }

    // Two with a loss between them may be strays that the link has brought together.
    [[nodiscard]] bool is_repeated() const { return count >= (spans_loss ? 3U : 2U); }
};

// What an episode's line must say besides: that it was cut off, or was not seen whole.
[[nodiscard]] std::string caveats_of(const Run& run, std::optional<Ending> ending);

// Where the episodes of one bus go as they end. Those that the selection does not touch are left out.
class Findings {
public:
    Findings(mil1553::BusNumber bus, std::vector<Event>& ended) : bus_(bus), ended_(&ended) {}

    void add(EventKind kind, std::optional<unsigned> rt, const Run& run, std::string text) const;

private:
    mil1553::BusNumber bus_;
    std::vector<Event>* ended_;
};

}  // namespace rebus::events
