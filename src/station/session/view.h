#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/analysis/command_statistics.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/select.h"
#include "station/charts/feed.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "station/io/destination.h"
#include "station/output/output_counts.h"
#include "station/report/run_counts.h"
#include "station/session/chronicle.h"
#include "station/session/limit_alarms.h"

namespace rebus::session {

// A message with its place in the flight.
struct Entry {
    Entry(std::uint64_t place, Ticks since_start, const mil1553::MessageView& message)
        : number(place), elapsed(since_start), head(message.head()) {
        if (head.continues)
            pieces =
                std::make_shared<const std::vector<mil1553::Message>>(message.pieces().begin(), message.pieces().end());
    }
    [[nodiscard]] mil1553::MessageView whole() const {
        return pieces ? mil1553::MessageView(*pieces) : mil1553::MessageView(head);
    }

    std::uint64_t number;  // From 0.
    Ticks elapsed;
    mil1553::Message head;
    std::shared_ptr<const std::vector<mil1553::Message>> pieces;
};

// A gap with its place among the messages.
struct GapEntry {
    std::uint64_t next_number = 0;  // Of the message that follows it.
    mil1553::Gap gap;
    Ticks elapsed{};  // At its start.
};

// Which messages are listed. The console leaves its times, its exclusions and `around` empty.
using Filter = traffic::Selection;

// Some of the listed messages, in order.
struct Page {
    static constexpr std::size_t half = 400;  // On each side of the message that was asked for.

    // The gaps between two of the messages.
    struct GapRow {
        std::size_t before = 0;  // A place in `entries`.
        GapEntry first;
        std::uint64_t count = 0;
    };

    std::vector<Entry> entries;
    std::vector<GapRow> gaps;
    bool follows = false;  // They are the latest.
    bool has_earlier = false;
    bool has_later = false;
    std::uint64_t anchor = 0;
    bool selects_anchor = false;  // Otherwise the user has only scrolled.
};

struct Notice {
    std::string text;
    bool is_error = false;
};

struct RelayState {
    io::Destination destination;
    bool ready = false;  // A transmitter listens for a while before it arms.
    output::OutputCounts counts;
    Diagnostics diagnostics;

    [[nodiscard]] bool is_transmitter() const { return std::holds_alternative<io::UsbAddress>(destination); }
};

// The input that a session is about.
struct OpenInput {
    input::InputSpec input;
    input::ResolvedProfile profile;
    input::InputSpec indexed;  // The same input, or the one file that several were joined into.
};

// All that the console shows, at one moment. It never changes once it is published.
struct View {
    enum class State : std::uint8_t { Opening, Playing, Paused, Ended, Failed };

    State state = State::Opening;
    bool live = false;
    std::shared_ptr<const OpenInput> subject;                         // Once its profile is resolved.
    report::RunCounts counts;                                         // With the link's state, here.
    analysis::BusStatistics statistics;                               // Up to here.
    std::shared_ptr<const analysis::BusStatistics> whole_statistics;  // Of a file, as far as it is indexed.
    bool link_is_quiet = false;
    mil1553::Buses buses;  // All that are known, further on too.
    std::uint64_t next_number = 0;
    std::uint64_t first_number = 0;  // The messages that can be listed are from this one,
    std::uint64_t end_number = 0;    // and before this.
    bool seeking = false;
    bool searching = false;  // For a page or a message.

    Ticks position{};
    std::optional<Ticks> clock;
    Ticks length{};
    double indexed = 1;                                // While it opens several inputs, the share that has been joined.
    std::shared_ptr<const analysis::History> history;  // Of the whole flight, as far as it is known.
    std::shared_ptr<const Chronicle> chronicle = std::make_shared<const Chronicle>();

    std::shared_ptr<const Page> page;
    std::map<analysis::CommandKey, std::uint64_t> ever_changed;  // The words that have differed from the reference.
    std::shared_ptr<charts::Feed> live_charts;
    std::vector<LimitPassed> limits_passed;  // Live only.

    std::vector<RelayState> relays;
    bool exporting = false;
    std::vector<Notice> notices;  // The latest.
    std::uint64_t notices_ever = 0;
};

}  // namespace rebus::session
