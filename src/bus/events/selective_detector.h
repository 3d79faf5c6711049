#pragma once

#include <cstdint>

#include "bus/events/event.h"
#include "bus/events/flight_watch.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/traffic/selection_tap.h"

namespace rebus::events {

struct SelectiveSettings {
    bool is_live = false;
};

// Finds the episodes in all of a flight, and hands on those that a selection touches. So a selection that hides the
// answer which ends a silence, or a command's later comings, invents nothing.
class SelectiveDetector final : private traffic::SelectionListener, public traffic::SelectionTap {
public:
    SelectiveDetector(SelectiveSettings settings, EventSink& next)
        : SelectionTap(static_cast<SelectionListener&>(*this)), next_(&next), watch_(settings.is_live, next) {}

    void name_messages_by(const parameters::Dictionary& dictionary) { watch_.name_messages_by(dictionary); }
    // For the episodes that another stage finds.
    [[nodiscard]] EventSink& events() { return *next_; }

    // If so, more of the input is needed, even where the selection will take no more of it.
    [[nodiscard]] bool has_selected_episode_open() const { return watch_.has_selected_episode_open(); }
    // Messages of too many buses or commands.
    [[nodiscard]] std::uint64_t unwatched() const { return watch_.unwatched(); }

private:
    void note(const mil1553::Message& head, bool is_selected) override { watch_.note(head, is_selected); }
    void note_gap(const mil1553::Gap& gap) override { watch_.note_gap(gap); }
    // A gap's line is taken from here, so that it is the gap as the report has it.
    void note_selected_gap(const mil1553::Gap& gap) override { next_->push(gap_event(gap)); }
    void set_watermark(Timestamp watermark) override { watch_.set_watermark(watermark); }
    void finish() override { watch_.finish(); }

    EventSink* next_;
    FlightWatch watch_;
};

}  // namespace rebus::events
