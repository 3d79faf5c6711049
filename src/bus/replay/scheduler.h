#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/replay/dating.h"
#include "bus/replay/settings.h"
#include "bus/replay/tempo.h"

namespace rebus::replay {

struct SchedulerCounts {
    std::uint64_t delayed = 0;
    Ticks total_delay{};
    Ticks longest_delay{};
    std::uint64_t dating_skipped = 0;  // Because the bus was late.
    std::uint64_t omitted = 0;
    std::uint64_t dropped = 0;
    std::uint64_t muted = 0;

    friend bool operator==(const SchedulerCounts&, const SchedulerCounts&) = default;
};

// Gives each message of a stream in time order its time on the re-created bus, and adds dating messages.
// What comes out is in order within each bus.
class Scheduler final : public mil1553::MessageSink {
public:
    static constexpr Ticks far_behind = 1s;

    Scheduler(const Settings& settings, mil1553::MessageSink& next)
        : settings_(settings), next_(&next), tempo_(settings) {}

    void push(std::span<const mil1553::Message> messages) override;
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
        std::optional<Dating> waiting;  // To learn whether there is room for it.
    };

    void prepare(const mil1553::MessageView& recorded);
    void schedule();
    void consider_dating(Bus& bus, const mil1553::Message& played, Ticks recorded_end, Ticks delay);
    void send_dating(Bus& bus);
    void end_segment();
    void flush();

    Settings settings_;
    mil1553::MessageSink* next_;
    Tempo tempo_;
    std::vector<Bus> buses_;
    std::unordered_map<mil1553::BusNumber, std::size_t> bus_index_;
    std::optional<Timestamp> midnight_;  // Of the day on which the segment starts.
    std::vector<mil1553::Message> timed_;
    std::vector<mil1553::Message> played_;
    std::vector<mil1553::Message> out_;
    AddressUse addresses_;
    SchedulerCounts counts_;
};

}  // namespace rebus::replay
