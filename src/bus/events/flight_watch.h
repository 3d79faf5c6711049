#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "bus/events/bus_watch.h"
#include "bus/events/event.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"

namespace rebus::events {

// Finds the episodes in all of a flight's messages and gaps, which come in time order. It hands on those that hold a
// selected message. Memory is bounded: what comes beyond `most_buses` or `most_commands` is counted as unwatched.
class FlightWatch {
public:
    static constexpr std::size_t most_buses = 256;
    static constexpr std::size_t most_commands = 65'536;

    // With `is_live`, the watermark alone can show that commands have stopped. A file's waits for the next message.
    FlightWatch(bool is_live, EventSink& next) : is_live_(is_live), next_(&next) {}
    // Its buses point into it.
    FlightWatch(const FlightWatch&) = delete;
    FlightWatch& operator=(const FlightWatch&) = delete;
    ~FlightWatch() = default;

    // Before the first message.
    void name_messages_by(const parameters::Dictionary& dictionary) { dictionary_ = dictionary; }
    // Takes a message's first piece.
    void note(const mil1553::Message& head, bool is_selected);
    // It only excuses what is missing. Its own line is `gap_event`.
    void note_gap(const mil1553::Gap& gap);
    void set_watermark(Timestamp watermark);
    void finish();

    [[nodiscard]] bool has_selected_episode_open() const;
    [[nodiscard]] std::uint64_t unwatched() const { return unwatched_; }  // Messages.

private:
    static constexpr Ticks never = earliest_timestamp.time;

    // What is known of the current segment's time.
    struct Clock {
        Ticks latest = never;  // Of a message.
        Ticks damaged_at = never;
        Ticks lost_until = never;  // On every bus.
        Ticks watermark = never;
        Ticks watermark_doubted_until = never;
        Ticks next_round = never;
        Ticks next_watermark_round = never;
    };

    // Returns false for a segment that is over.
    bool enter(std::uint32_t segment);
    void note_step(const mil1553::Message& head, bool is_selected);
    void note_time(const mil1553::Message& head);
    void note_on_bus(const mil1553::Message& head, bool is_selected);
    // Nothing if there is no room for it.
    [[nodiscard]] BusWatch* bus(mil1553::BusNumber number);
    void go_round(Ticks now, Ticks turns_until);
    void end_all(Ending ending);
    void hand_on();

    bool is_live_;
    EventSink* next_;
    parameters::Dictionary dictionary_;
    std::vector<Event> ended_;
    std::map<mil1553::BusNumber, BusWatch> buses_;
    std::size_t commands_ = 0;
    std::uint64_t unwatched_ = 0;

    std::uint32_t segment_ = 0;
    Clock clock_;
    std::optional<Timestamp> latest_message_;
    std::uint16_t year_days_ = 0;
    bool has_selected_any_ = false;
    std::optional<Event> step_;  // Into this segment. It waits for a selected message.
};

[[nodiscard]] Event gap_event(const mil1553::Gap& gap);

}  // namespace rebus::events
