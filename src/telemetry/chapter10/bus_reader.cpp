#include "telemetry/chapter10/bus_reader.h"

#include <utility>

#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::chapter10 {
namespace {

// A stamp in a damaged packet is believed if it is this near to the header's time.
constexpr Ticks furthest_believable_stamp = 1s;

}  // namespace

BusReader::BusReader(Settings settings, const Timeline& timeline, mil1553::MessageSink& next)
    : settings_(std::move(settings)), timeline_(timeline), next_(&next) {}

void BusReader::start_with(BusEvidence evidence) {
    evidence_ = std::move(evidence);
    evidence_.rewind();
}

void BusReader::apply(const SetupRecord& record) {
    channel_of_bus_zero_ = channel_of_bus_zero(record.text);
    evidence_.apply(record);
    if (!record.is_first) timeline_.release_time_channel();
}

void BusReader::push(const Packet& packet) {
    if (packet.header.type == DataType::Mil1553) {
        take_messages(packet);
    } else {
        timeline_.observe(packet);
    }
    // A bus may share channel 0, and its sequence numbers, with the setup records.
    if (packet.header.type == DataType::Setup && !packet.is_later_piece) {
        const auto shared = channels_.find(packet.header.channel);
        if (shared != channels_.end() && shared->second.next_sequence == packet.header.sequence)
            ++shared->second.next_sequence;
    }
    if (packet.header.type == DataType::Pcm) ++counts_.pcm_packets;
    next_->set_watermark(timeline_.watermark());
}

void BusReader::take_messages(const Packet& packet) {
    const Header& header = packet.header;
    ++counts_.bus_packets;
    if (header.recorder_overflowed()) ++counts_.recorder_overflows;
    Channel& channel = channels_.try_emplace(header.channel, Channel{header.sequence}).first->second;
    const bool follows_gap = channel.next_sequence != header.sequence;
    channel.next_sequence = static_cast<std::uint8_t>(header.sequence + 1);
    if (follows_gap) ++counts_.sequence_gaps;
    if (follows_gap || header.recorder_overflowed() || packet.damaged) ++channel.losses;
    if (packet.damaged && !settings_.mark_damaged) {
        ++counts_.skipped_bus_packets;
        return;
    }

    mil1553::Message head{.bus = header.channel == channel_of_bus_zero_ ? mil1553::BusNumber{0} : header.channel,
                          .losses = channel.losses,
                          .errors = packet.damaged ? mil1553::error::link : mil1553::Errors{0}};
    if (settings_.revision_a.contains(head.bus)) head.revision = mil1553::Revision::A;
    BusBody body(packet.body);
    choose_reading(packet, head, channel, body);
    timeline_.enter(packet);
    const std::uint64_t first_stamp = body.next_stamp().value_or(0);
    while (const auto stamp = body.next_stamp()) {
        Rtc rtc = stamp_as_rtc(packet, *stamp, first_stamp);
        // The header has a checksum of its own; a damaged stamp must not move the clock.
        head.estimated =
            packet.damaged && std::chrono::abs(rtc_difference(rtc, header.rtc)) > furthest_believable_stamp;
        if (head.estimated) rtc = header.rtc;
        const Timestamp timestamp = timeline_.place(rtc);
        head.time = timestamp.time;
        head.segment = timestamp.segment;
        head.year_days = timeline_.year_days();
        body.take(head, messages_);
    }
    if (body.messages_left() > 0 && !packet.damaged) ++counts_.malformed_bus_packets;
    if (body.messages_left() > 0 || header.recorder_overflowed()) ++channel.losses;
    next_->push(messages_);
    messages_.clear();
}

void BusReader::choose_reading(const Packet& packet, const mil1553::Message& head, Channel& channel, BusBody& body) {
    const BusEvidence::Verdict verdict = evidence_.add_packet(packet, head.revision);
    const auto overrule = [&](Overruled& overruled) {
        overruled.messages += body.messages_left();
        if (overruled.buses.insert(head.bus).second) overruled.messages_before += channel.messages;
    };
    const StampPosition found = verdict.reading.stamps;
    if (!settings_.stamps && found != body.reading().stamps)
        overrule(found == StampPosition::LastBit ? counts_.last_bit_stamps : counts_.first_bit_stamps);
    if (!settings_.stamps && verdict.fits_no_stamps) counts_.overlapping.insert(head.bus);
    if (!settings_.high_byte_first && verdict.reading.high_byte_first) overrule(counts_.high_byte_first);
    channel.messages += body.messages_left();
    body.read_as(
        {settings_.stamps.value_or(found), settings_.high_byte_first.value_or(verdict.reading.high_byte_first)});
}

BusReaderCounts BusReader::counts() const {
    BusReaderCounts counts = counts_;
    counts.time = timeline_.counts();
    return counts;
}

}  // namespace rebus::chapter10
