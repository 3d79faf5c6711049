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
// One part in so many too. Over a packet's 100 ms it is less than a word's length, so it cannot put a bus out of order.
constexpr int slew_limit = 5000;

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
        if (header.holds_data()) advance_to(header.rtc);
        return;
    }
    const auto reading = read_time_packet(packet, time_settings_);
    if (!reading) {
        if (is_flagged_invalid(packet) && !time_settings_.use_invalid) {
            ++counts_.invalid_packets;
        } else {
            ++counts_.bad_packets;
        }
        if (current_ && settings_.continues(current_->time_at(header.rtc), current_->time)) place(header.rtc);
        return;
    }
    ++counts_.packets;
    // The first time packet takes over from the secondary headers.
    if (!has_time_packets_) followed_.reset();
    has_time_packets_ = true;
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
    const bool is_from_before_a_step =
        previous_ && rtc_difference(header.rtc, step_rtc_) < Ticks{} &&
        std::chrono::abs(rtc_difference(header.rtc, previous_->rtc)) <= longest_packet_delay;
    if (is_from_before_a_step) return;
    const bool is_followed = follows(header, longest_packet_delay);
    // Stamps in clock form mean what they say, whichever channel is followed.
    if (!is_followed && !header.stamps_are_absolute()) return;
    const Ticks elapsed =
        last_secondary_ ? std::chrono::abs(rtc_difference(header.rtc, last_secondary_->rtc)) : Ticks{};
    const bool keeps_time = is_credible({header.rtc, *reading});
    if (!keeps_time && !header.stamps_are_absolute()) {
        ++counts_.stray_secondary_headers;
        return;
    }
    ++counts_.secondary_headers;
    TimeReference reference{header.rtc, *reading};
    if (!header.stamps_are_absolute()) reference.clock.time -= jitter_of(reference, elapsed);
    set(reference);
}

// A small error that no drift explains is the header's own rounding, so the clock only leans towards it.
Ticks Timeline::jitter_of(const TimeReference& secondary, Ticks elapsed) const {
    if (!current_) return {};
    const Ticks error = secondary.clock.time + calendar_.carried() + leaps_.added() - current_->time_at(secondary.rtc);
    if (std::chrono::abs(error) <= elapsed / worst_drift || std::chrono::abs(error) > least_step) return {};
    return error - std::clamp(error, -elapsed / slew_limit, elapsed / slew_limit);
}

bool Timeline::is_credible(const TimeReference& secondary) {
    const std::optional<TimeReference> before = std::exchange(last_secondary_, secondary);
    if (!before) return true;
    const Ticks elapsed = rtc_difference(secondary.rtc, before->rtc);
    const Ticks error = secondary.clock.time - before->clock.time - elapsed;
    const bool keeps_time = std::chrono::abs(error) <= time_packet_step + std::chrono::abs(elapsed) / worst_drift;
    const bool kept_time_before = secondary_kept_time_;
    secondary_kept_time_ = keeps_time;
    return keeps_time || kept_time_before;
}

bool Timeline::follows(const Header& header, Ticks timeout) {
    if (followed_ && followed_->channel != header.channel) {
        const Ticks silence = std::chrono::abs(rtc_difference(header.rtc, followed_->rtc));
        if (silence <= timeout) return false;
    }
    followed_ = {header.channel, header.rtc};
    return true;
}

void Timeline::set(const TimeReference& reference) {
    if (reference.clock.is_second_60) leaps_.announce(reference.clock.time);
    const bool is_step = std::exchange(expected_step_, std::nullopt) == reference.rtc;
    const Ticks predicted = current_ && !is_step ? current_->time_at(reference.rtc) : reference.clock.time;
    const Ticks reading = leaps_.unwrap(reference.clock.time, predicted);
    counts_.leap_second = leaps_.latest();
    if (!current_) {
        current_ = {0, reference.rtc, reading};
    } else if (const auto time = is_step ? std::nullopt : calendar_.unwrap(reading, current_->time)) {
        const Ticks back = predicted - *time;
        if (back > least_step && back <= ClockSettings::step_back) ++counts_.steps_back;
        const Ticks ahead = std::clamp(rtc_difference(current_->rtc, reference.rtc), Ticks{}, longest_packet_delay);
        current_ = {current_->segment, rtc_after(reference.rtc, ahead), *time + ahead};
        if (*time != reading) return;  // Its length of year is that of the next year.
    } else {
        calendar_.restart();
        step_to(reference.rtc, reading);
    }
    if (reference.clock.year_days != 0) calendar_.learn_year_days(reference.clock.year_days);
}

Timestamp Timeline::place(Rtc rtc) {
    if (!current_) {
        current_ = {0, rtc,
                    first_ ? first_->clock.time + rtc_difference(rtc, first_->rtc) : settings_.start.value_or(Ticks{})};
    }
    const bool fits = settings_.continues(current_->time_at(rtc), current_->time);
    if (previous_) {
        const bool is_before_step = rtc_difference(rtc, step_rtc_) < Ticks{};
        const bool fits_previous = std::chrono::abs(rtc_difference(rtc, previous_->rtc)) <= ClockSettings::step_back;
        if ((!fits || is_before_step) && fits_previous) return {previous_->segment, previous_->time_at(rtc)};
    }
    const Ticks time = current_->time_at(rtc);
    if (!fits) {
        step_to(rtc, time);
    } else if (time > current_->time) {
        current_ = {current_->segment, rtc, time};
        if (rtc_difference(rtc, step_rtc_) > longest_packet_delay) previous_.reset();
    }
    return {current_->segment, time};
}

void Timeline::advance_to(Rtc rtc) {
    if (current_ && std::chrono::abs(rtc_difference(rtc, current_->rtc)) <= longest_packet_delay) place(rtc);
}

void Timeline::step_to(Rtc rtc, Ticks time) {
    previous_ = current_;
    current_ = {previous_ ? previous_->segment + 1 : 0, rtc, time};
    step_rtc_ = rtc;
}

std::optional<Moment> Timeline::latest() const {
    if (!current_) return {};
    return Moment{{current_->segment, current_->time}, current_->rtc};
}

Timestamp Timeline::watermark() const {
    const std::optional<Epoch>& oldest = previous_ ? previous_ : current_;
    return oldest ? Timestamp{oldest->segment, oldest->time - longest_packet_delay} : earliest_timestamp;
}

}  // namespace rebus::chapter10
