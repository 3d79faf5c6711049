#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <variant>

#include "bus/events/event.h"
#include "bus/events/flight_watch.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"

namespace rebus::events {

struct SelectiveSettings {
    bool is_live = false;
};

// Finds the episodes in all of a flight, and hands on those that a selection touches. So a selection that hides the
// answer which ends a silence, or a command's later comings, invents nothing. It listens on both sides of the
// selection:
//
//     before - the selection's stages - after
//
// Those stages may leave messages out, but must not change them or their order. They may hold messages back: one
// is undecided until it, a later one or a later watermark comes out.
class SelectiveDetector {
public:
    static constexpr std::size_t most_undecided = 220'000;

    SelectiveDetector(SelectiveSettings settings, EventSink& next) : next_(&next), watch_(settings.is_live, next) {}

    // Each passes everything on to `next`.
    [[nodiscard]] mil1553::MessageSink& before(mil1553::MessageSink& next);
    [[nodiscard]] mil1553::MessageSink& after(mil1553::MessageSink& next);

    // If so, more of the input is needed, even where the selection will take no more of it.
    [[nodiscard]] bool has_selected_episode_open() const { return watch_.has_selected_episode_open(); }
    // Messages of too many buses or commands.
    [[nodiscard]] std::uint64_t unwatched() const { return watch_.unwatched(); }
    // Messages that were selected only after `most_undecided` more had come.
    [[nodiscard]] std::uint64_t selected_too_late() const { return selected_too_late_; }

private:
    struct Before final : mil1553::MessageSink {
        explicit Before(SelectiveDetector& detector) : owner(&detector) {}

        void push(std::span<const mil1553::Message> messages) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override { next->set_watermark(watermark); }
        void finish() override;

        SelectiveDetector* owner;
        mil1553::MessageSink* next = nullptr;
    };

    struct After final : mil1553::MessageSink {
        explicit After(SelectiveDetector& detector) : owner(&detector) {}

        void push(std::span<const mil1553::Message> messages) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override;
        void finish() override { next->finish(); }

        SelectiveDetector* owner;
        mil1553::MessageSink* next = nullptr;
    };

    [[nodiscard]] Timestamp earliest_undecided() const;
    void select(const mil1553::Message& head);
    void keep_within_bounds();
    void release_earliest(bool is_selected);

    EventSink* next_;
    FlightWatch watch_;
    Before before_{*this};
    After after_{*this};
    std::deque<std::variant<mil1553::Message, mil1553::Gap>> undecided_;  // Of a message, its first piece.
    Timestamp given_up_until_ = earliest_timestamp;
    std::uint64_t selected_too_late_ = 0;
};

}  // namespace rebus::events
