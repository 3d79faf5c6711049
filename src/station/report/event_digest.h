#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/analysis/series.h"
#include "bus/analysis/statistics.h"
#include "bus/events/event.h"
#include "bus/mil1553/message.h"

namespace rebus::report {

// As much of a flight's events as one page can show, in bounded memory: the count of each kind, the greatest of each
// kind, and when each terminal had any.
class EventDigest final : public events::EventSink {
public:
    static constexpr std::size_t most_listed = 100;
    static constexpr std::size_t most_lanes = 512;

    struct Listed {
        events::Event event;
        Ticks elapsed;
    };
    // A lane of the time line. One without a bus is for the events that have none, or no lane of their own.
    struct LaneKey {
        std::optional<mil1553::BusNumber> bus;
        std::optional<unsigned> rt;
        events::EventKind kind{};

        friend auto operator<=>(const LaneKey&, const LaneKey&) = default;
    };
    struct Lane {
        analysis::Series<std::uint32_t> episodes{10us};  // Over 0 wherever one was under way.
        std::uint64_t messages = 0;
    };

    // Takes the report's messages, among which it places the events that have come since the last call.
    void follow(std::span<const mil1553::Message> messages);
    void push(const events::Event& event) override;
    void finish() { place_waiting(); }

    [[nodiscard]] std::uint64_t count(events::EventKind kind) const { return counts_[static_cast<std::size_t>(kind)]; }
    [[nodiscard]] std::uint64_t count() const;
    // In the order of their starts. The kinds share the room, so that a common one hides no other.
    [[nodiscard]] std::vector<Listed> listed() const;
    // What the clock showed when elapsed time was 0, unless it has stepped since.
    [[nodiscard]] std::optional<Ticks> clock_at_start() const {
        const std::optional<Timestamp>& zero = stopwatch_.now().zero;
        return zero && past_segments_.empty() ? std::optional(zero->time) : std::nullopt;
    }
    // Gaps have none.
    [[nodiscard]] const std::map<LaneKey, Lane>& lanes() const { return lanes_; }

private:
    static constexpr std::size_t kinds = events::event_names.size();

    [[nodiscard]] Ticks elapsed_at(Timestamp timestamp) const;
    void place_waiting();
    void place(const events::Event& event);
    void mark_lane(const events::Event& event);

    analysis::Stopwatch stopwatch_;
    std::vector<events::Event> waiting_;               // An event can come just before its own messages.
    std::deque<analysis::ElapsedTime> past_segments_;  // The latest, each as it ended.
    std::array<std::uint64_t, kinds> counts_{};
    std::array<std::vector<Listed>, kinds> greatest_;  // The greatest first.
    std::map<LaneKey, Lane> lanes_;
};

}  // namespace rebus::report
