#include "transport/receiver.h"

#include <algorithm>
#include <utility>

#include "chapter10/packet.h"

namespace rebus::transport {
namespace {

constexpr Ticks least_takeover = 250ms;
constexpr std::size_t least_to_take_over = 3;  // Datagrams. A stray one must not break the stream.
constexpr std::size_t largest_heartbeat = 32;  // Bytes.
constexpr std::size_t most_foreign_bytes = 16 << 20;
constexpr std::size_t most_foreign_senders = 256;
constexpr std::size_t most_partial_bytes = 2 * chapter10::Header::largest_setup_record;

}  // namespace

void Receiver::push(const Arrival& arrival, Bytes payload) {
    if (arrival.kind == Arrival::Kind::Loss || arrival.lost > 0) {
        counts_.dropped += arrival.lost;
        // Sequence numbers show better where the loss is.
        if (arrival.lost > 0 && settings_.format == Format::Raw) deliver(nullptr);
        if (arrival.kind == Arrival::Kind::Loss) return;
    }
    now_ += std::clamp(arrival.time - stamp_.value_or(arrival.time), Ticks{}, day);
    stamp_ = arrival.time;
    sequencer_.wait_until(now_, counts_, deliverer());
    if (!foreign_.empty() && now_ >= last_heard_ + std::clamp(4 * usual_gap_, least_takeover, Ticks(5s)))
        follow_other_sender(false);
    if (!arrival.has_payload()) return;

    ++counts_.datagrams;
    if (arrival.kind == Arrival::Kind::Udp && settings_.format == Format::Raw) counts_.loss_known = false;
    counts_.bytes += payload.size();
    if (!unwrap(settings_, payload)) {
        ++counts_.junk;
        return;
    }
    const std::pair sender{arrival.from, arrival.to};
    if (sender_ && sender_ != sender) {
        if (arrival.kind == Arrival::Kind::Udp) return hold_foreign(arrival, payload);
        start_afresh();
    }
    sender_ = sender;
    usual_gap_ += (now_ - last_heard_ - usual_gap_) / 8;
    last_heard_ = now_;
    foreign_.clear();
    foreign_counts_.clear();
    take(payload);
}

void Receiver::finish() {
    follow_other_sender(true);
    sequencer_.end(counts_, deliverer());
    drop_partial_packets();
}

void Receiver::take(Bytes datagram) {
    const auto unwrapped = unwrap(settings_, datagram);
    if (!unwrapped) return;
    largest_ = std::max(largest_, datagram.size());
    unwrapped->sequence_bits > 0 ? sequencer_.take(*unwrapped, now_, counts_, deliverer()) : deliver(&*unwrapped);
}

void Receiver::hold_foreign(const Arrival& arrival, Bytes payload) {
    ++counts_.foreign;
    if (foreign_.size() > most_foreign_bytes || foreign_counts_.size() > most_foreign_senders) {
        foreign_.clear();
        foreign_counts_.clear();
    }
    Arrival held = arrival;
    held.time = now_;
    append_arrival(held, payload, foreign_);
    ++foreign_counts_[arrival.from];
    // A heartbeat never stops, and must not keep out the stream for having come first.
    if (largest_ < largest_heartbeat && payload.size() >= 16 * largest_) follow_other_sender(false);
}

void Receiver::follow_other_sender(bool at_the_end) {
    const auto busiest = std::ranges::max_element(foreign_counts_, {}, [](const auto& entry) { return entry.second; });
    if (busiest == foreign_counts_.end() || busiest->second < least_to_take_over) return;
    // Two that send side by side also leave a few at the end.
    if (at_the_end && counts_.foreign > 2 * busiest->second) return;
    start_afresh();
    const Ticks now = now_;
    for_each_arrival(foreign_, [&](const Arrival& arrival, Bytes payload) {
        if (arrival.from != busiest->first) return;
        --counts_.foreign;
        sender_ = {arrival.from, arrival.to};
        last_heard_ = now_ = arrival.time;
        sequencer_.wait_until(now_, counts_, deliverer());
        take(payload);
    });
    now_ = now;
    sequencer_.wait_until(now_, counts_, deliverer());
    foreign_.clear();
    foreign_counts_.clear();
}

void Receiver::start_afresh() {
    sequencer_.end(counts_, deliverer());
    drop_partial_packets();
    deliver(nullptr);
    ++counts_.restarts;
    largest_ = 0;
}

void Receiver::deliver(const Unwrapped* datagram) {
    if (datagram != nullptr && datagram->source_failed) ++counts_.source_failures;
    if (datagram == nullptr || datagram->source_failed) {
        // Format 2's offsets are in no certain unit, so they cannot show that a piece is missing.
        if (settings_.format == Format::Transfer2) drop_partial_packets();
        if (std::exchange(broken_, true)) return;
        ++counts_.breaks;
        return next_->cut();
    }
    broken_ = false;
    datagram->segment ? take_segment(*datagram->segment, datagram->payload) : next_->take(datagram->payload);
}

void Receiver::take_segment(const Unwrapped::Segment& segment, Bytes payload) {
    if (partial_bytes_ > most_partial_bytes) drop_partial_packets();
    auto& [sequence, bytes] = partial_[segment.channel];
    const auto discard = [&, &bytes = bytes] {
        partial_bytes_ -= bytes.size();
        partial_.erase(segment.channel);
    };
    const bool runs_on = !bytes.empty() && segment.offset > 0 && sequence == segment.packet &&
                         (segment.offset == bytes.size() || settings_.format == Format::Transfer2);
    if (!runs_on && !bytes.empty()) {
        ++counts_.incomplete_packets;
        partial_bytes_ -= std::exchange(bytes, {}).size();
    }
    if (!runs_on && segment.offset > 0) return discard();
    sequence = segment.packet;
    bytes.insert(bytes.end(), payload.begin(), payload.end());
    partial_bytes_ += payload.size();
    if (bytes.size() < chapter10::Header::size) return;
    const auto header = chapter10::Header::parse(bytes.data());
    if (header && bytes.size() < header->packet_size) return;
    header ? next_->take(Bytes(bytes).first(header->packet_size)) : void(++counts_.junk);
    discard();
}

void Receiver::drop_partial_packets() {
    counts_.incomplete_packets += partial_.size();
    partial_.clear();
    partial_bytes_ = 0;
}

}  // namespace rebus::transport
