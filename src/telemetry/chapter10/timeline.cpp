#include "telemetry/chapter10/timeline.h"

#include <algorithm>
#include <utility>

namespace rebus::chapter10 {
namespace {

// Time packets are due each second.
constexpr Ticks longest_time_silence = 10s;
// Well over a time packet's 10 ms steps, and any drift between two of them.
constexpr Ticks least_step = 100ms;
constexpr int worst_drift = 1000;  // One part in so many.
// The same. Over a packet's 100 ms it is less than a word's length, so it cannot put a bus out of order.
constexpr int slew = 5000;

}  // namespace

Timeline::Timeline(const ClockSettings& settings, std::optional<TimeReference> first, const TimeSettings& time)
    : settings_(settings), time_settings_(time), calendar_(settings), first_(first) {
    if (!first) return;
    if (first->clock.year_days != 0) calendar_.learn_year_days(first->clock.year_days);
    if (first->time_channel) followed_ = {*first->time_channel, first->rtc};
    has_time_packets_ = first->time_channel.has_value();
}

void Timeline::observe(const Packet& packet) {
    const Header& header = packet.header;
    if (!header.holds_time()) {
        // Other channels show that the recorder was running while ours were silent.
        if (header.holds_data()) keep_up(header.rtc);
        return;
    }
    const auto reading = read_time_packet(packet, time_settings_);
    if (!reading) {
        ++(is_flagged_invalid(packet) && !time_settings_.use_invalid ? counts_.invalid_packets : counts_.bad_packets);
        if (current_ && settings_.continues(current_->time_at(header.rtc), current_->time)) place(header.rtc);
        return;
    }
    ++counts_.packets;
    if (!std::exchange(has_time_packets_, true)) followed_.reset();
    if (!follows(header, longest_time_silence)) return;
    counts_.is_native_gps = counts_.is_native_gps || is_native_gps(packet);
    set({header.rtc, *reading, header.channel});
}

void Timeline::enter(const Packet& packet) {
    if (has_time_packets_) return;
    const Header& header = packet.header;
    const auto reading = secondary_clock(packet, time_settings_);
    // A time that stands still is no clock.
    if (!reading || (last_secondary_ && last_secondary_->clock.time == reading->time)) return;
    const bool is_from_before_a_step = previous_ && rtc_difference(header.rtc, step_rtc_) < Ticks{} &&
                                       std::chrono::abs(rtc_difference(header.rtc, previous_->rtc)) <= latest_packet;
    // Stamps in clock form mean what they say, whichever channel is followed.
    if (is_from_before_a_step || (!follows(header, latest_packet) && !header.stamps_are_absolute())) return;
    const Ticks elapsed =
        last_secondary_ ? std::chrono::abs(rtc_difference(header.rtc, last_secondary_->rtc)) : Ticks{};
    if (!is_credible({header.rtc, *reading}) && !header.stamps_are_absolute()) {
        ++counts_.stray_secondary_headers;
        return;
    }
    ++counts_.secondary_headers;
    TimeReference tie{header.rtc, *reading};
    if (!header.stamps_are_absolute()) tie.clock.time -= jitter_of(tie, elapsed);
    set(tie);
}

// A small error that no drift explains is the header's own rounding, so the clock only leans towards it.
Ticks Timeline::jitter_of(const TimeReference& secondary, Ticks elapsed) const {
    if (!current_) return {};
    const Ticks error = secondary.clock.time + calendar_.carried() + leaps_.added() - current_->time_at(secondary.rtc);
    if (std::chrono::abs(error) <= elapsed / worst_drift || std::chrono::abs(error) > least_step) return {};
    return error - std::clamp(error, -elapsed / slew, elapsed / slew);
}

bool Timeline::is_credible(const TimeReference& secondary) {
    const std::optional<TimeReference> before = std::exchange(last_secondary_, secondary);
    if (!before) return true;
    const Ticks elapsed = rtc_difference(secondary.rtc, before->rtc);
    const Ticks error = secondary.clock.time - before->clock.time - elapsed;
    const bool keeps_time = std::chrono::abs(error) <= time_packet_step + std::chrono::abs(elapsed) / worst_drift;
    return std::exchange(secondary_kept_time_, keeps_time) || keeps_time;
}

bool Timeline::follows(const Header& header, Ticks patience) {
    if (followed_ && followed_->channel != header.channel &&
        std::chrono::abs(rtc_difference(header.rtc, followed_->rtc)) <= patience)
        return false;
    followed_ = {header.channel, header.rtc};
    return true;
}

void Timeline::set(const TimeReference& tie) {
    if (tie.clock.is_second_60) leaps_.announce(tie.clock.time);
    const Ticks predicted = current_ ? current_->time_at(tie.rtc) : tie.clock.time;
    const Ticks reading = leaps_.run_on(tie.clock.time, predicted);
    counts_.leap_second = leaps_.latest();
    if (!current_) {
        current_ = {0, tie.rtc, reading};
    } else if (const auto time = calendar_.run_on(reading, current_->time)) {
        const Ticks back = predicted - *time;
        if (back > least_step && back <= ClockSettings::step_back) ++counts_.steps_back;
        const Ticks ahead = std::clamp(rtc_difference(current_->rtc, tie.rtc), Ticks{}, latest_packet);
        current_ = {current_->segment, rtc_after(tie.rtc, ahead), *time + ahead};
        if (*time != reading) return;  // It speaks of the next year.
    } else {
        calendar_.restart();
        step_to(tie.rtc, reading);
    }
    if (tie.clock.year_days != 0) calendar_.learn_year_days(tie.clock.year_days);
}

Timestamp Timeline::place(Rtc rtc) {
    if (!current_) {
        current_ = {0, rtc,
                    first_ ? first_->clock.time + rtc_difference(rtc, first_->rtc) : settings_.start.value_or(Ticks{})};
    }
    const bool fits = settings_.continues(current_->time_at(rtc), current_->time);
    if (previous_ && (!fits || rtc_difference(rtc, step_rtc_) < Ticks{}) &&
        std::chrono::abs(rtc_difference(rtc, previous_->rtc)) <= ClockSettings::step_back) {
        return {previous_->segment, previous_->time_at(rtc)};
    }
    const Ticks time = current_->time_at(rtc);
    if (!fits) {
        step_to(rtc, time);
    } else if (time > current_->time) {
        current_ = {current_->segment, rtc, time};
        if (rtc_difference(rtc, step_rtc_) > latest_packet) previous_.reset();
    }
    return {current_->segment, time};
}

void Timeline::keep_up(Rtc rtc) {
    if (current_ && std::chrono::abs(rtc_difference(rtc, current_->rtc)) <= latest_packet) place(rtc);
}

void Timeline::step_to(Rtc rtc, Ticks time) {
    previous_ = current_;
    current_ = {previous_ ? previous_->segment + 1 : 0, rtc, time};
    step_rtc_ = rtc;
}

Timestamp Timeline::horizon() const {
    const std::optional<Epoch>& oldest = previous_ ? previous_ : current_;
    return oldest ? Timestamp{oldest->segment, oldest->time - latest_packet} : earliest_timestamp;
}

}  // namespace rebus::chapter10
