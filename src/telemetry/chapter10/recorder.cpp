#include "telemetry/chapter10/recorder.h"

#include <algorithm>

#include "base/calendar.h"
#include "telemetry/chapter10/time_packet.h"

namespace rebus::chapter10 {
namespace {

constexpr std::uint32_t edition_106_07 = 0x007;
constexpr std::uint32_t setup_changed = 0x100;
// How far the counter moves on between segments. The first segment starts at this count.
constexpr Ticks segment_spacing = 100ms;

}  // namespace

void Recorder::write_setup(const std::string& tmats, std::uint16_t time_channel) {
    std::vector<std::uint8_t> body;
    const bool has_changed = !setup_.empty() && setup_ != tmats;
    append_little<4>(body, edition_106_07 | (has_changed ? setup_changed : 0));
    setup_ = tmats;
    body.insert(body.end(), tmats.begin(), tmats.end());
    time_channel_ = time_channel;
    write(0, DataType::Setup, rtc_after(0, latest_count_), body);
}

void Recorder::start_segment(Ticks time, std::uint16_t year_days) {
    next_time_packet_ = floor_to(time, time_packet_step);
    counter_zero_ = next_time_packet_ - count_at_next_segment();
    run_to(time, year_days);
}

Ticks Recorder::count_at_next_segment() const { return floor_to(latest_count_ + segment_spacing, time_packet_step); }

std::optional<Rtc> Recorder::unnoticed_step_to(Ticks time) const {
    // A step of whole days could pass for the clock's rolling over.
    Ticks step = floor_to(time, time_packet_step) - latest_time();
    step -= floor_to(step + day / 2, day);
    if (!ClockSettings{}.continues(step, {})) return {};
    return rtc_after(0, count_at_next_segment());
}

void Recorder::run_to(Ticks time, std::uint16_t year_days) {
    for (; next_time_packet_ <= time; next_time_packet_ = floor_to(next_time_packet_, 1s) + 1s) {
        const bool is_first_time_packet = next_time_packet_ - counter_zero_ <= segment_spacing;
        if (medium_ == Medium::Network && !is_first_time_packet) write_setup(setup_, time_channel_);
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

}  // namespace rebus::chapter10
