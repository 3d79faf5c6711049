#include "chapter10/bus_reader.h"

#include "chapter10/bus_body.h"

namespace rebus::chapter10 {
namespace {

// Types below this are the recorder's own records, whose counter readings need not be in step with the data.
constexpr auto first_data_type = static_cast<DataType>(0x08);

// A stamp in clock form is placed by its distance from the packet's own time.
Rtc stamp_as_rtc(const Packet& packet, std::uint64_t stamp, std::uint64_t first_stamp) {
    const Header& header = packet.header;
    if (!header.stamps_are_absolute()) return stamp & rtc_mask;
    return rtc_after(header.rtc, absolute_stamp(header, stamp) -
                                     absolute_stamp(header, packet.secondary_time.value_or(first_stamp)));
}

}  // namespace

BusReader::BusReader(Settings settings, const Timeline& timeline, mil1553::MessageSink& next)
    : settings_(std::move(settings)), timeline_(timeline), next_(&next) {}

void BusReader::push(const Packet& packet) {
    const DataType type = packet.header.type;
    if (type == DataType::Time) {
        take_time(packet);
    } else if (type == DataType::Mil1553) {
        take_messages(packet);
    } else if (type >= first_data_type) {
        // Other channels show that the recorder was running while the buses were silent.
        timeline_.keep_up(packet.header.rtc);
        if (type == DataType::Pcm) ++counts_.pcm_packets;
    }
    next_->advance(timeline_.horizon());
}

void BusReader::take_time(const Packet& packet) {
    const auto reading = packet.damaged ? std::nullopt : read_time_body(packet.body);
    ++(reading ? counts_.time_packets : counts_.bad_time_packets);
    // Two time channels need not agree, so only the first is followed.
    if (!reading || time_channel_.value_or(packet.header.channel) != packet.header.channel) return;
    time_channel_ = packet.header.channel;
    timeline_.set({packet.header.rtc, *reading});
}

void BusReader::take_messages(const Packet& packet) {
    const Header& header = packet.header;
    ++counts_.bus_packets;
    if (header.recorder_overflowed()) ++counts_.recorder_overflows;
    std::uint8_t& expected = next_sequence_.try_emplace(header.channel, header.sequence).first->second;
    if (expected != header.sequence) ++counts_.sequence_gaps;
    expected = static_cast<std::uint8_t>(header.sequence + 1);
    if (packet.damaged && !settings_.mark_damaged) {
        ++counts_.skipped_bus_packets;
        return;
    }

    mil1553::Message head{.bus = header.channel, .errors = packet.damaged ? mil1553::error::link : mil1553::Errors{0}};
    if (settings_.revision_a.contains(head.bus)) head.revision = mil1553::Revision::A;
    BusBody body(packet.body);
    const std::uint64_t first_stamp = body.next_stamp().value_or(0);
    while (const auto stamp = body.next_stamp()) {
        Rtc rtc = stamp_as_rtc(packet, *stamp, first_stamp);
        // The header has a checksum of its own; a damaged stamp must not move the clock.
        head.estimated = packet.damaged && std::chrono::abs(rtc_difference(rtc, header.rtc)) > 1s;
        if (head.estimated) rtc = header.rtc;
        const Mark mark = timeline_.place(rtc);
        head.time = mark.time;
        head.segment = mark.segment;
        head.year_days = timeline_.year_days();
        body.take(head, messages_);
    }
    if (body.messages_left() > 0 && !packet.damaged) ++counts_.malformed_bus_packets;
    next_->push(messages_);
    messages_.clear();
}

void FirstTie::push(const Packet& packet) {
    if (packet.damaged || settled()) return;
    const Rtc rtc = packet.header.rtc;
    if (packet.header.type == DataType::Time) {
        if (const auto reading = read_time_body(packet.body)) from_time_packet_ = {rtc, *reading};
    }
    if (packet.header.type != DataType::Mil1553) return;
    if (const auto reading = secondary_clock(packet); reading && !from_secondary_) from_secondary_ = {rtc, *reading};

    BusBody body(packet.body);
    const auto stamp = body.next_stamp();
    if (!stamp) return;
    std::vector<mil1553::Message> first;
    body.take({}, first);
    const Rtc start = rtc_after(stamp_as_rtc(packet, *stamp, *stamp), first[0].time);
    const Ticks earlier = from_message_ ? rtc_difference(from_message_->rtc, start) : Ticks(1);
    if (earlier > Ticks{} && earlier < ClockSettings::step_back) from_message_ = {start, {start_}};
}

std::optional<Tie> FirstTie::tie() const {
    return from_time_packet_ ? from_time_packet_ : from_secondary_ ? from_secondary_ : from_message_;
}

}  // namespace rebus::chapter10
