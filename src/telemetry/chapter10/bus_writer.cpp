#include "telemetry/chapter10/bus_writer.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::chapter10 {
namespace {

constexpr std::size_t full_body = 32'768;  // Bytes.

// Clear of every Chapter 8 bus, so that one which shows late does not move it.
constexpr std::uint16_t first_choice_of_time_channel = 100;

// Each record lists every bus, so an input with thousands would fill the disk with them.
constexpr std::size_t most_buses_announced_singly = 64;

constexpr std::size_t most_opening_gaps = 1000;
// A gap of the old year that opens a segment is given time packets from its start, if it is no older than this.
constexpr Ticks longest_lead_in = 1h;

}  // namespace

BusWriter::BusWriter(const mil1553::Buses& announced, mil1553::BusNames names, ByteSink& out, Medium medium)
    : names_(std::move(names)), recorder_(medium, out) {
    for (const mil1553::BusNumber bus : announced) channels_.try_emplace(bus);
}

void BusWriter::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { add(message); });
}

void BusWriter::add(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    if (!opening_gaps_.empty() && opening_gaps_.front().start.segment < head.segment) write_opening_gaps_alone();
    year_days_ = head.year_days;
    set_watermark(head.timestamp());
    announce(head.bus);
    if (!flush_at_ || flush_at_->segment != head.segment) start_segment(head.timestamp());
    Channel& channel = channels_[head.bus];
    const bool fits = head.time >= channel.first_time && head.time < channel.first_time + recorder_.packet_span();
    if (!fits || channel.body.size() >= full_body) flush(head.bus);
    if (channel.messages == 0) {
        channel.body.assign(sizeof(std::uint32_t), 0);  // Room for the channel-specific data word.
        channel.first_time = head.time;
    }
    keep_marks(message, channel);
    ++channel.messages;
    if (!channel.listed) filling_.push_back(head.bus);
    channel.listed = true;
    append_bus_message(message, recorder_.stamp(head.time), channel.body);
}

void BusWriter::keep_marks(const mil1553::MessageView& message, Channel& channel) {
    const mil1553::Message& head = message.head();
    MessageMarks marks = marks_of(message);
    marks.index = static_cast<std::uint16_t>(channel.messages);
    if (!head.dating)
        marks.follows_loss = std::exchange(channel.losses, head.losses).value_or(head.losses) != head.losses;
    if (marks.any()) channel.marks.push_back(std::move(marks));
    channel.has_sync_error = channel.has_sync_error || head.has(mil1553::error::sync);
}

void BusWriter::start_segment(Timestamp start) {
    drain();
    const bool has_gaps = !opening_gaps_.empty() && opening_gaps_.front().start.segment == start.segment;
    // A reader learns that a year has ended only by seeing the clock roll over.
    const Ticks earliest = has_gaps ? opening_gaps_.front().start.time : start.time;
    const Ticks new_year = year_days_ * day;
    const bool needs_lead_in =
        year_days_ != 0 && earliest < new_year && start.time >= new_year && start.time - earliest <= longest_lead_in;
    const Ticks first_time = needs_lead_in ? earliest : start.time;
    if (const auto rtc = flush_at_ ? recorder_.unnoticed_step_to(first_time) : std::nullopt)
        marks_.write({.starts_segment = true}, *rtc, recorder_);
    recorder_.start_segment(first_time, year_days_);
    recorder_.run_to(start.time, year_days_);
    flush_at_ = Timestamp{start.segment, floor_to(start.time, recorder_.packet_span()) + recorder_.packet_span()};
    if (!has_gaps) return;
    for (const mil1553::Gap& gap : std::exchange(opening_gaps_, {})) push_gap(gap);
}

void BusWriter::push_gap(const mil1553::Gap& gap) {
    if (!opening_gaps_.empty()) {
        const bool is_of_later_segment = gap.start.segment > opening_gaps_.front().start.segment;
        if (is_of_later_segment || opening_gaps_.size() == most_opening_gaps) write_opening_gaps_alone();
    }
    // It waits for the segment's first message, so that the other packets are as they would be without it.
    if (!flush_at_ || gap.start.segment > flush_at_->segment) return opening_gaps_.push_back(gap);
    Timestamp now{flush_at_->segment, recorder_.latest_time()};
    if (gap.start > now) {
        if (gap.year_days != 0) year_days_ = gap.year_days;
        now = gap.start;
        set_watermark(now);
    }
    marks_.write_gap(gap, now, recorder_);
}

void BusWriter::write_opening_gaps_alone() {
    if (!flush_at_) write_setup();
    year_days_ = opening_gaps_.front().year_days;
    start_segment(opening_gaps_.front().start);
}

void BusWriter::set_watermark(Timestamp watermark) {
    if (!flush_at_ || watermark < *flush_at_) return;
    drain();
    if (watermark.segment != flush_at_->segment) return;
    recorder_.run_to(watermark.time, year_days_);
    flush_at_->time = floor_to(watermark.time, recorder_.packet_span()) + recorder_.packet_span();
}

void BusWriter::finish() {
    while (!opening_gaps_.empty()) write_opening_gaps_alone();
    if (!flush_at_ || described_ != channels_.size()) write_setup();
    if (!flush_at_) recorder_.start_segment({}, 0);
    drain();
    marks_.finish(recorder_);
}

void BusWriter::announce(mil1553::BusNumber bus) {
    const bool is_new = channels_.try_emplace(bus).second;
    const bool worth_a_record = channels_.size() <= most_buses_announced_singly || channels_.size() >= 2 * described_;
    const bool needs_a_record = bus == 0 || bus == channel_of_bus_zero_;
    if (!flush_at_ || (is_new && (worth_a_record || needs_a_record))) write_setup();
    if (bus == marks_.channel()) choose_marks_channel();
}

void BusWriter::choose_marks_channel() {
    const auto is_taken = [&](std::uint16_t id) {
        return channels_.contains(id) || id == time_channel_ || id == channel_of_bus_zero_;
    };
    std::uint16_t id = marks_.channel();
    while (id != 0 && is_taken(id)) ++id;  // If every ID is taken, it wraps round to the setup record's.
    marks_.use_channel(id);
}

std::uint16_t BusWriter::free_channel(std::uint16_t from) const {
    for (std::size_t tried = 0; tried <= channels_.size(); ++tried, ++from) {
        const bool is_free = from != 0 && !channels_.contains(from);
        if (is_free) break;
    }
    return from;
}

void BusWriter::write_setup() {
    constexpr std::size_t longest_name = 64;
    // With many buses, the next ID up is the likeliest to be wanted next.
    const bool are_many = channels_.size() > most_buses_announced_singly && flush_at_;
    time_channel_ =
        free_channel(static_cast<std::uint16_t>(first_choice_of_time_channel + (are_many ? 2 * channels_.size() : 0)));
    std::string tmats = setup_opening(channels_.size() + 1, time_channel_);
    if (channels_.contains(0)) {
        channel_of_bus_zero_ = free_channel(static_cast<std::uint16_t>(time_channel_ + 1));
        tmats += bus_zero_attributes(channel_of_bus_zero_);
    }
    described_ = 0;
    for (const auto& [bus, channel] : channels_) {
        const std::string name = fmt::format("BUS{}", bus);
        ++described_;
        tmats += setup_channel(described_ + 1, channel_of(bus), "1553IN", name);
        tmats += fmt::format(
            "R-1\\BTF-{0}:1;\r\nB-{1}\\DLN:{2};\r\nB-{1}\\NBS\\N:1;\r\nB-{1}\\BID-1:00000000;\r\nB-{1}\\BNA-1:{3};\r\n"
            "B-{1}\\BT-1:1553;\r\n",
            described_ + 1, described_, name, setup_value(mil1553::name_of(bus, names_)).substr(0, longest_name));
    }
    recorder_.write_setup(tmats, time_channel_);
    choose_marks_channel();
}

void BusWriter::flush(mil1553::BusNumber bus) {
    Channel& channel = channels_[bus];
    if (channel.messages == 0) return;
    const std::uint32_t data_word = bus_channel_data_word(channel.messages);
    std::memcpy(channel.body.data(), &data_word, sizeof data_word);
    channel.messages = 0;
    const Rtc rtc = recorder_.stamp(channel.first_time);
    if (!channel.marks.empty() || (channel.has_sync_error && marks_.has_begun())) {
        marks_.write({MarkedPacket::of(channel_of(bus), channel.body), std::exchange(channel.marks, {})}, rtc,
                     recorder_);
    }
    channel.has_sync_error = false;
    recorder_.write(channel_of(bus), DataType::Mil1553, rtc, channel.body);
    channel.body.clear();
}

void BusWriter::drain() {
    for (const mil1553::BusNumber bus : filling_) {
        flush(bus);
        channels_[bus].listed = false;
    }
    filling_.clear();
}

}  // namespace rebus::chapter10
