#include "telemetry/chapter10/contents.h"

#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"
#include "telemetry/chapter10/bus_body.h"

namespace rebus::chapter10 {

void Contents::push(const Packet& packet) {
    const Header& header = packet.header;
    if (auto record = records_.take(packet)) note_record(std::move(*record));
    if (header.type != DataType::Setup && !data_offset_) data_offset_ = packet.offset;
    if (header.type == DataType::Mil1553) bus_channels_.insert(header.channel);
    if (header.type == DataType::Pcm) pcm_channels_.insert(header.channel);
    if (packet.damaged) return;

    // A later part's clock does not replace one that the first part has.
    if (header.holds_time() && !(setup_changed_ && has_time_packet())) {
        std::optional<TimeReference>& reference =
            header.type == DataType::Time ? from_time_packet_ : from_network_time_;
        const auto reading = read_time_packet(packet, settings_.time);
        if (reading && !reference) reference = {header.rtc, *reading, header.channel};
    }
    if (header.type != DataType::Mil1553 && header.type != DataType::Pcm) return;
    const auto secondary = secondary_clock(packet, settings_.time);
    if (secondary && !from_secondary_) from_secondary_ = {header.rtc, *secondary};
    if (header.type == DataType::Mil1553) note_messages(packet);
}

void Contents::finish() {
    if (auto record = records_.finish()) note_record(std::move(*record));
}

void Contents::note_record(SetupRecord record) {
    setup_changed_ = !record.is_first;
    if (setup_changed_) return;
    evidence_.apply(record);
    setup_ = std::move(record.text);
    setup_form_ = record.form;
}

void Contents::note_messages(const Packet& packet) {
    const Header& header = packet.header;
    first_bus_packet_ = first_bus_packet_.value_or(header.rtc);
    bus_span_ = std::chrono::abs(rtc_difference(header.rtc, *first_bus_packet_));
    BusBody body(packet.body);
    BusReading reading = body.reading();
    if (!setup_changed_) {
        const bool is_revision_a = settings_.revision_a.contains(header.channel);
        reading = evidence_.add_packet(packet, is_revision_a ? mil1553::Revision::A : mil1553::Revision::B).reading;
    }
    const auto stamp = body.next_stamp();
    if (!stamp || has_time_packet()) return;
    body.read_as(
        {settings_.stamps.value_or(reading.stamps), settings_.high_byte_first.value_or(reading.high_byte_first)});
    std::vector<mil1553::Message> first;
    first.emplace_back();
    body.take(first);
    const Rtc start = rtc_after(stamp_as_rtc(packet, *stamp, *stamp), first[0].time);
    if (from_message_) {
        // A message that is much earlier follows a step of the counter, and belongs to a later segment.
        const Ticks earlier = rtc_difference(from_message_->rtc, start);
        if (earlier <= Ticks{} || earlier >= ClockSettings::step_back) return;
    }
    from_message_ = {start, {start_}};
}

std::optional<TimeReference> Contents::first_time_reference() const {
    for (const auto* reference : {&from_time_packet_, &from_network_time_, &from_secondary_}) {
        if (*reference) return *reference;
    }
    return from_message_;
}

}  // namespace rebus::chapter10
