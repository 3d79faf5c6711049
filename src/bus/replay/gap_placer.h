#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <set>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "bus/replay/idle_scaler.h"

namespace rebus::replay {

struct PlayedMessage {
    Ticks recorded;
    Ticks start;
    Ticks free_at;  // When its bus can take the next.
};

// Gives gaps their times on the re-created bus. Where idle time is scaled, a gap's end depends on the messages within
// it, so it stays open until they have passed; the watermark must wait at its start.
class GapPlacer {
public:
    explicit GapPlacer(mil1553::MessageSink& next) : next_(&next) {}

    // `before` is the last message to be played of the gap's buses. With one bus, all later ones wait for it.
    void open(const mil1553::Gap& gap, std::optional<PlayedMessage> before, bool has_one_bus, const IdleScaler& scaler);
    // Each takes a recorded time, before the scaler has had anything later.
    void pass_message(Timestamp recorded, const IdleScaler& scaler);
    void close_until(Timestamp recorded, const IdleScaler& scaler);
    void close_all(const IdleScaler& scaler);

    [[nodiscard]] bool has_open() const { return !open_.empty(); }
    [[nodiscard]] std::optional<Timestamp> earliest_open() const;

private:
    struct Open {
        mil1553::Gap gap;                      // With its start as played, and its end as recorded.
        std::optional<PlayedMessage> delayed;  // From before the gap until after its start.
        bool has_one_bus;
    };

    void close_first(const IdleScaler& scaler);
    void give(const Open& open, Ticks end);

    Wire<mil1553::MessageSink> next_;
    std::multimap<Timestamp, Open> open_;  // By their recorded ends.
    std::multiset<Timestamp> starts_;
    std::size_t messages_held_ = 0;
};

}  // namespace rebus::replay
