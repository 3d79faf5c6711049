#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "bus/replay/rule.h"
#include "bus/traffic/one_bus.h"
#include "station/adapter/transmitter.h"
#include "station/io/destination.h"
#include "station/output/output.h"
#include "station/output/output_counts.h"

namespace rebus::output {

// Plays messages through one transmitter for each bus, on one time line, and holds the chain back to their pace.
class TransmitterGroup final : public Output {
public:
    explicit TransmitterGroup(const std::atomic<bool>& stop) : stop_(&stop) {}

    // Arms the transmitter, or throws Failure.
    void add(std::string name, traffic::OneBus bus, std::unique_ptr<adapter::Transmitter> transmitter, Ticks listen);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override;
    void follow(const LiveStep& step) override;
    void poll() override { poll_all(0ms); }
    [[nodiscard]] OutputCounts counts() const override;

private:
    struct Channel {
        std::string name;
        traffic::OneBus bus;
        std::unique_ptr<adapter::Transmitter> transmitter;
        Ticks origin{};  // Its clock at the time line's zero.
        bool armed = true;
        bool played_to_the_end = false;
        Ticks queued_until{};  // On its clock.
        std::optional<replay::LiveDelay> delay;
        replay::LiveBus live;
        Ticks ready{};  // When a live input gave the messages in hand.

        [[nodiscard]] Ticks now() const { return transmitter->clock() - origin; }
    };

    // Where a segment lies on the time line.
    struct SegmentPlace {
        Timestamp first;
        Ticks start;
    };

    void play(const mil1553::MessageView& message);
    void queue(Channel& channel, const mil1553::MessageView& message, Ticks start);
    void start_segment(Timestamp first);
    void poll_all(std::chrono::milliseconds wait);
    void disarm_all();
    template <class Action>
    void guarded(Channel& channel, Action action);
    [[nodiscard]] std::string how_far(const Channel& channel) const;

    const std::atomic<bool>* stop_;
    std::vector<Channel> channels_;
    std::optional<SegmentPlace> segment_;
    std::optional<SegmentPlace> previous_segment_;
    std::uint16_t year_days_ = 0;
    Ticks end_{};
    std::optional<Ticks> last_live_time_;
    Timestamp last_time_reference_ = earliest_timestamp;
};

// Opens and arms them, if they can send the rules' faults. Throws Failure or UsageError.
[[nodiscard]] std::unique_ptr<Output> open_transmitter_group(std::span<const io::UsbAddress> addresses,
                                                             const BusSurvey& buses, bool is_live,
                                                             const std::atomic<bool>& stop,
                                                             std::span<const replay::Rule> rules = {});

// Throws UsageError if the transmitter cannot send one of the rules' faults.
void check_can_send(const adapter::Transmitter& transmitter, const std::string& name,
                    std::span<const replay::Rule> rules);

}  // namespace rebus::output
