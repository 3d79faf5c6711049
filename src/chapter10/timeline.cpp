#include "chapter10/timeline.h"

#include <algorithm>

namespace rebus::chapter10 {
namespace {

// Types below this are the recorder's own records, whose counter readings need not be in step with the data.
constexpr auto first_data_type = static_cast<DataType>(0x08);

}  // namespace

Timeline::Timeline(const ClockSettings& settings, std::optional<Tie> first)
    : settings_(settings), calendar_(settings), first_(first) {
    if (first && first->clock.year_days != 0) calendar_.learn_year_days(first->clock.year_days);
}

void Timeline::observe(const Packet& packet) {
    const Header& header = packet.header;
    if (header.type != DataType::Time) {
        // Other channels show that the recorder was running while ours were silent.
        if (header.type >= first_data_type) keep_up(header.rtc);
        return;
    }
    const auto reading = packet.damaged ? std::nullopt : read_time_body(packet.body);
    ++(reading ? counts_.packets : counts_.bad_packets);
    // Two time channels need not agree, so only the first is followed.
    if (!reading || time_channel_.value_or(header.channel) != header.channel) return;
    time_channel_ = header.channel;
    set({header.rtc, *reading});
}

void Timeline::set(const Tie& tie) {
    if (!current_) {
        current_ = {0, tie.rtc, tie.clock.time};
    } else if (const auto time = calendar_.run_on(tie.clock.time, current_->time)) {
        const Ticks ahead = std::clamp(rtc_difference(current_->rtc, tie.rtc), Ticks{}, latest_packet);
        current_ = {current_->segment, rtc_after(tie.rtc, ahead), *time + ahead};
        if (*time != tie.clock.time) return;  // It speaks of the next year.
    } else {
        calendar_.restart();
        step_to(tie.rtc, tie.clock.time);
    }
    if (tie.clock.year_days != 0) calendar_.learn_year_days(tie.clock.year_days);
}

Mark Timeline::place(Rtc rtc) {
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

Mark Timeline::horizon() const {
    const std::optional<Epoch>& oldest = previous_ ? previous_ : current_;
    return oldest ? Mark{oldest->segment, oldest->time - latest_packet} : dawn;
}

}  // namespace rebus::chapter10
