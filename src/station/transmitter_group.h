#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "station/outcome.h"
#include "station/output.h"
#include "station/transmitter.h"

namespace rebus::station {

// Plays messages through one transmitter for each bus, on one time line, and holds the chain back to their pace.
class TransmitterGroup final : public Output {
public:
    explicit TransmitterGroup(const std::atomic<bool>& stop) : stop_(&stop) {}

    // Arms the transmitter, or throws Failure.
    void add(std::string name, OneBus bus, std::unique_ptr<Transmitter> transmitter, Ticks listen);

    void push(std::span<const mil1553::Message> messages) override;
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override;
    void follow(const LiveStep& step) override;
    void poll() override { poll_all(0ms); }
    void add_counts(Outcome& outcome) const override;

private:
    struct Line {
        std::string name;
        OneBus bus;
        std::unique_ptr<Transmitter> transmitter;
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
    struct Stretch {
        Timestamp first;
        Ticks start;
    };

    void play(const mil1553::MessageView& message);
    void queue(Line& line, const mil1553::MessageView& message, Ticks start);
    void start_segment(Timestamp first);
    void poll_all(std::chrono::milliseconds wait);
    void disarm_all();
    template <class Action>
    void use(Line& line, Action action);
    [[nodiscard]] std::string how_far(const Line& line) const;

    const std::atomic<bool>* stop_;
    std::vector<Line> lines_;
    std::optional<Stretch> stretch_;
    std::optional<Stretch> previous_;
    std::uint16_t year_days_ = 0;
    Ticks end_{};
    std::optional<Ticks> last_live_time_;
    Timestamp last_time_reference_ = earliest_timestamp;
};

[[nodiscard]] bool names_transmitter(std::string_view output);

// For outputs such as usb:SERIAL?bus=3&listen=2.
[[nodiscard]] std::unique_ptr<Output> open_transmitter_group(const std::vector<std::string>& outputs,
                                                             const BusSurvey& buses, const std::atomic<bool>& stop);

}  // namespace rebus::station
