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
    : settings_(std::move(settings)), timeline_(timeline), next_(&next), gaps_(next) {}

void BusReader::start_with(BusEvidence evidence) {
    evidence_ = std::move(evidence);
    evidence_.rewind();
}

void BusReader::apply(const SetupRecord& record) {
    channel_of_bus_zero_ = channel_of_bus_zero(record.text);
    evidence_.apply(record);
    if (!was_written_by_rebus(record.text)) marks_.expect_none();
    if (!record.is_first) timeline_.release_time_channel();
}

void BusReader::push(const Packet& packet) {
    gaps_.enter(packet);
    if (packet.header.type == DataType::Mil1553) {
        take_messages(packet);
    } else if (is_marks_packet(packet)) {
        for (const mil1553::Gap& gap : marks_.take(packet, timeline_)) next_->push_gap(gap);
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
    next_->set_watermark(gaps_.leave(timeline_));
}

void BusReader::finish() {
    gaps_.finish();
    next_->finish();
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

    BusPacketOutcome outcome{.bus = header.channel == channel_of_bus_zero_ ? mil1553::BusNumber{0} : header.channel,
                             .follows_sequence_gap = follows_gap};
    if (packet.damaged && !settings_.mark_damaged) {
        ++counts_.skipped_bus_packets;
        outcome.lacks_messages = true;
    } else {
        read_body(packet, channel, outcome);
    }
    if (!outcome.last) outcome.first = moment_of(packet);
    gaps_.take(header, outcome, timeline_);
    marks_.restore(packet, messages_, channel.losses);
    next_->push(messages_);
    messages_.clear();
}

Moment BusReader::moment_of(const Packet& packet) const {
    Timeline trial = timeline_;
    trial.enter(packet);
    return {trial.place(packet.header.rtc), packet.header.rtc};
}

void BusReader::read_body(const Packet& packet, Channel& channel, BusPacketOutcome& outcome) {
    const Header& header = packet.header;
    mil1553::Message head{.bus = outcome.bus,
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
        const bool is_estimated =
            packet.damaged && std::chrono::abs(rtc_difference(rtc, header.rtc)) > furthest_believable_stamp;
        if (is_estimated) rtc = header.rtc;
        const Timestamp timestamp = timeline_.place(rtc);
        // It is built in place, since copying a message that was just written to stalls the processor.
        mil1553::Message& message = messages_.emplace_back(head);
        message.estimated = is_estimated;
        message.time = timestamp.time;
        message.segment = timestamp.segment;
        message.year_days = timeline_.year_days();
        body.take(messages_);
    }
    if (body.messages_left() > 0 && !packet.damaged) ++counts_.malformed_bus_packets;
    if (body.messages_left() > 0 || header.recorder_overflowed()) ++channel.losses;
    // Damage may have lowered the count of messages.
    outcome.lacks_messages =
        body.messages_left() > 0 || (packet.damaged && (body.has_bytes_left() || messages_.empty()));
    if (packet.damaged || messages_.empty()) return;
    outcome.first = {messages_.front().timestamp(), stamp_as_rtc(packet, first_stamp, first_stamp)};
    outcome.last = messages_.back().timestamp();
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
    counts.marks = marks_.counts();
    return counts;
}

}  // namespace rebus::chapter10
