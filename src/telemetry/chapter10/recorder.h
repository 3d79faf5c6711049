#pragma once

#include <cstdint>
#include <map>
#include <optional>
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
    // Where a reader could take a segment that started at `time` for the same one: the reading of its time packet.
    [[nodiscard]] std::optional<Rtc> unnoticed_step_to(Ticks time) const;
    // Writes the time packets that are due by `time`.
    void run_to(Ticks time, std::uint16_t year_days);

    // The counter's reading at a clock time in this segment.
    [[nodiscard]] Rtc stamp(Ticks time);
    // The latest clock time that has been stamped.
    [[nodiscard]] Ticks latest_time() const { return counter_zero_ + latest_count_; }
    void write(std::uint16_t channel, DataType type, Rtc rtc, Bytes body);
    // The most that one packet should hold.
    [[nodiscard]] Ticks packet_span() const { return medium_ == Medium::File ? 100ms : 4ms; }

private:
    [[nodiscard]] Ticks count_at_next_segment() const;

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

}  // namespace rebus::chapter10
