#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "bus/replay/dating.h"
#include "bus/replay/gap_placer.h"
#include "bus/replay/idle_scaler.h"
#include "bus/replay/settings.h"

namespace rebus::replay {

struct SchedulerCounts {
    std::uint64_t delayed = 0;
    Ticks total_delay{};
    Ticks longest_delay{};
    std::uint64_t dating_skipped = 0;  // Because the bus was late.
    std::uint64_t omitted = 0;         // Damaged, or wholly a muted terminal's.
    std::uint64_t dropped = 0;         // Because a live bus was too late.
    std::uint64_t muted = 0;
    std::uint64_t repaired = 0;  // That went out as sound messages.

    friend bool operator==(const SchedulerCounts&, const SchedulerCounts&) = default;
};

// Gives each message of a stream in time order its time on the re-created bus, and adds dating messages.
// What comes out is in order within each bus. Gaps move with the messages around them.
class Scheduler final : public mil1553::MessageSink {
public:
    // A live bus that is this late drops messages.
    static constexpr Ticks max_live_lateness = 1s;

    Scheduler(const Settings& settings, mil1553::MessageSink& next)
        : settings_(settings), next_(&next), idle_scaler_(settings), gaps_(next) {}

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override;

    [[nodiscard]] const SchedulerCounts& counts() const { return counts_; }
    [[nodiscard]] const Settings& settings() const { return settings_; }
    [[nodiscard]] const AddressUse& addresses() const { return addresses_; }
    // Whether an analyzer could mistake real traffic for dating messages.
    [[nodiscard]] bool dating_clashes() const;

private:
    struct Dating {
        mil1553::Message message;
        Ticks recorded_end;
        Ticks free_after;
    };

    struct Bus {
        Ticks free_at = earliest_timestamp.time;
        std::optional<Ticks> last_dated;
        std::optional<Dating> waiting;  // Held until it is known whether it fits before the next message.
        std::optional<PlayedMessage> latest;
    };

    void prepare(const mil1553::MessageView& recorded);
    void schedule();
    [[nodiscard]] bool is_dating_due(const Bus& bus, const mil1553::Message& played, Ticks recorded_end) const;
    void consider_dating(Bus& bus, const mil1553::Message& played, Ticks recorded_end, Ticks delay);
    void send_dating(Bus& bus);
    void end_segment();
    void flush();

    Settings settings_;
    Wire<mil1553::MessageSink> next_;
    IdleScaler idle_scaler_;
    GapPlacer gaps_;
    std::optional<PlayedMessage> latest_;  // Of any bus.
    std::vector<Bus> buses_;
    std::unordered_map<mil1553::BusNumber, std::size_t> bus_index_;
    std::optional<Timestamp> midnight_;     // Of the day on which the segment starts.
    std::vector<mil1553::Message> timed_;   // The message in hand, with the response times to play.
    std::vector<mil1553::Message> played_;  // The same after muting.
    std::vector<mil1553::Message> out_;
    AddressUse addresses_;
    SchedulerCounts counts_;
};

}  // namespace rebus::replay
