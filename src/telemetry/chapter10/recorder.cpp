#include "telemetry/chapter10/recorder.h"

#include <fmt/format.h>

#include <algorithm>

#include "telemetry/chapter10/time_packet.h"

namespace rebus::chapter10 {
namespace {

constexpr std::uint32_t edition_106_07 = 0x007;
constexpr std::uint32_t setup_changed = 0x100;

}  // namespace

void Recorder::write_setup(const std::string& tmats, std::uint16_t time_channel) {
    std::vector<std::uint8_t> body;
    append_little<4>(body, edition_106_07 | (!setup_.empty() && setup_ != tmats ? setup_changed : 0));
    setup_ = tmats;
    body.insert(body.end(), tmats.begin(), tmats.end());
    time_channel_ = time_channel;
    write(0, DataType::Setup, rtc_after(0, latest_count_), body);
}

void Recorder::start_segment(Ticks time, std::uint16_t year_days) {
    next_time_packet_ = floor_to(time, time_packet_step);
    counter_zero_ = next_time_packet_ - floor_to(latest_count_ + 100ms, time_packet_step);
    run_to(time, year_days);
}

void Recorder::run_to(Ticks time, std::uint16_t year_days) {
    for (; next_time_packet_ <= time; next_time_packet_ = floor_to(next_time_packet_, 1s) + 1s) {
        if (medium_ == Medium::Network && next_time_packet_ - counter_zero_ > 100ms) write_setup(setup_, time_channel_);
        write(time_channel_, DataType::Time, stamp(next_time_packet_), time_body({next_time_packet_, year_days}));
    }
}

Rtc Recorder::stamp(Ticks time) {
    latest_count_ = std::max(latest_count_, time - counter_zero_);
    return rtc_after(0, time - counter_zero_);
}

void Recorder::write(std::uint16_t channel, DataType type, Rtc rtc, Bytes body) {
    packet_.clear();
    append_packet({.channel = channel, .sequence = sequences_[channel]++, .type = type, .rtc = rtc}, body, packet_);
    out_->write(packet_);
}

std::string setup_opening(std::size_t channels, std::uint16_t time_channel) {
    return fmt::format(
               "G\\PN:REBUS;\r\nG\\106:07;\r\nG\\DSI\\N:1;\r\nG\\DSI-1:REBUS;\r\nG\\DST-1:OTH;\r\n"
               "R-1\\ID:REBUS;\r\nR-1\\RID:REBUS;\r\nR-1\\N:{};\r\nR-1\\NSB:0;\r\nR-1\\EV\\E:F;\r\nR-1\\IDX\\E:F;\r\n",
               channels) +
           setup_channel(1, time_channel, "TIMEIN", "TIME") + "R-1\\TTF-1:1;\r\nR-1\\TFMT-1:B;\r\nR-1\\TSRC-1:E;\r\n";
}

std::string setup_channel(std::size_t item, std::uint16_t channel, std::string_view type, std::string_view name) {
    return fmt::format(
        "R-1\\DSI-{0}:{3};\r\nR-1\\TK1-{0}:{1};\r\nR-1\\TK4-{0}:{1};\r\nR-1\\CHE-{0}:T;\r\nR-1\\CDT-{0}:{2};\r\n"
        "R-1\\CDLN-{0}:{3};\r\n",
        item, channel, type, name);
}

std::string setup_value(std::string_view text) {
    constexpr std::size_t longest = 16'384;
    std::string value(text.substr(0, longest));
    std::ranges::replace_if(
        value, [](char c) { return c < ' ' || c > '~' || c == ';'; }, '_');
    return value;
}

}  // namespace rebus::chapter10
