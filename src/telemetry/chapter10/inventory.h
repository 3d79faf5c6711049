#pragma once

#include <map>
#include <optional>
#include <string>

#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/time_packet.h"

namespace rebus::chapter10 {

// Counts what each channel of a recording holds.
class Inventory final : public PacketSink {
public:
    struct Channel {
        std::uint64_t packets = 0;
        std::uint64_t bytes = 0;
        std::uint64_t messages = 0;  // Of 1553.
        std::uint64_t damaged = 0;
    };

    explicit Inventory(const TimeSettings& settings = {}) : settings_(settings) {}

    void push(const Packet& packet) override;
    void finish() override {}

    [[nodiscard]] const std::map<std::pair<std::uint16_t, DataType>, Channel>& channels() const { return channels_; }
    // Of the first and the last data packet, by the nearest time packet.
    [[nodiscard]] std::optional<std::pair<Ticks, Ticks>> span() const;

private:
    struct TimeReference {
        Rtc rtc;
        Ticks time;
    };

    TimeSettings settings_;
    std::map<std::pair<std::uint16_t, DataType>, Channel> channels_;
    std::optional<TimeReference> first_time_reference_;
    std::optional<TimeReference> last_time_reference_;
    std::optional<Rtc> first_;
    Rtc last_ = 0;
};

// As "PCM", or "type 0x7A" for one without a name here.
[[nodiscard]] std::string name(DataType type);

}  // namespace rebus::chapter10
