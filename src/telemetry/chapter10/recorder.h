#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "telemetry/chapter10/packet.h"

namespace rebus::chapter10 {

// On a network, packets are short and the setup record comes again each second, for those who listen late.
enum class Medium : std::uint8_t { File, Network };

// What every Chapter 10 output needs, whatever its data: the setup record, the counter, a time packet
// each second, and sequence numbers. Each packet goes to the sink in one write.
class Recorder {
public:
    Recorder(Medium medium, ByteSink& out) : medium_(medium), out_(&out) {}

    void write_setup(const std::string& tmats, std::uint16_t time_channel);

    // Opens a segment. The counter runs on from the last, and a time packet shows the step.
    void start_segment(Ticks time, std::uint16_t year_days);
    // Writes the time packets that are due by `time`.
    void run_to(Ticks time, std::uint16_t year_days);

    [[nodiscard]] Rtc stamp(Ticks time);
    void write(std::uint16_t channel, DataType type, Rtc rtc, Bytes body);
    // The most that one packet should hold.
    [[nodiscard]] Ticks packet_span() const { return medium_ == Medium::File ? 100ms : 4ms; }

private:
    Medium medium_;
    ByteSink* out_;
    std::string setup_;
    std::uint16_t time_channel_ = 0;

    Ticks counter_zero_{};  // The clock time at which the counter read zero.
    Ticks latest_count_{};
    Ticks next_time_packet_{};
    std::map<std::uint16_t, std::uint8_t> sequences_;
    std::vector<std::uint8_t> packet_;
};

// The attributes that every setup record of ours opens with. The time channel is item 1 of `channels`.
[[nodiscard]] std::string setup_opening(std::size_t channels, std::uint16_t time_channel);

// The attributes of one further channel, such as "1553IN".
[[nodiscard]] std::string setup_channel(std::size_t item, std::uint16_t channel, std::string_view type,
                                        std::string_view name);

// Text that can stand as an attribute's value, which is printable ASCII without a semicolon.
[[nodiscard]] std::string setup_value(std::string_view text);

}  // namespace rebus::chapter10
