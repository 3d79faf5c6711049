#include "telemetry/transport/receiver.h"

#include <algorithm>
#include <utility>

#include "telemetry/transport/payload.h"

namespace rebus::transport {
namespace {

constexpr Ticks least_takeover = 250ms;
constexpr std::size_t least_to_take_over = 3;  // Datagrams. A stray one must not break the stream.
constexpr std::size_t largest_heartbeat = 32;  // Bytes.
constexpr std::size_t most_foreign_bytes = 16 << 20;
constexpr std::size_t most_foreign_senders = 256;

bool is_of_other_acquisition(const Settings& settings, Bytes datagram) {
    const Format format = settings.format.value_or(Format::Raw);
    return is_acquisition(format) && datagram.size() > settings.skip + settings.trim &&
           unwrap(other_acquisition(format), datagram.first(datagram.size() - settings.trim).subspan(settings.skip));
}

}  // namespace

void Receiver::push(const Arrival& arrival, Bytes payload) {
    if (arrival.kind == Arrival::Kind::Loss || arrival.lost > 0) {
        counts_.dropped += arrival.lost;
        // Sequence numbers show better where the loss is.
        if (arrival.lost > 0 && (settings_.format == Format::Raw || !counts_.loss_known)) cut();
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
    const auto unwrapped = unwrap(settings_, payload);
    if (!unwrapped || (settings_.stream && unwrapped->stream && settings_.stream != unwrapped->stream)) {
        ++(unwrapped || is_of_other_acquisition(settings_, payload) ? counts_.other_streams : counts_.junk);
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
    take(*unwrapped, payload.size());
}

void Receiver::finish() {
    follow_other_sender(true);
    sequencer_.end(counts_, deliverer());
    reassembler_.end(counts_);
}

void Receiver::take(const Unwrapped& datagram, std::size_t size) {
    largest_ = std::max(largest_, size);
    datagram.sequence_bits > 0 ? sequencer_.take(datagram, now_, counts_, deliverer()) : deliver(&datagram);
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
        if (const auto unwrapped = unwrap(settings_, payload)) take(*unwrapped, payload.size());
    });
    now_ = now;
    sequencer_.wait_until(now_, counts_, deliverer());
    foreign_.clear();
    foreign_counts_.clear();
}

void Receiver::start_afresh() {
    sequencer_.end(counts_, deliverer());
    reassembler_.end(counts_);
    cut();
    ++counts_.restarts;
    largest_ = 0;
}

void Receiver::deliver(const Unwrapped* datagram) {
    if (datagram == nullptr) return cut();
    if (datagram->source_failed) {
        ++counts_.source_failures;
        return cut();
    }
    if (datagram->follows_source_loss) {
        ++counts_.source_losses;
        cut();
    }
    if (is_acquisition(settings_.format.value_or(Format::Raw))) return deliver_pieces(*datagram);
    const bool resumes = std::exchange(broken_, false);
    if (datagram->time && settings_.takes_header_time()) next_->stamp(*datagram->time);
    if (settings_.format == Format::Transfer1 || settings_.format == Format::Transfer2) {
        if (const auto packets = reassembler_.take(*datagram, counts_)) next_->take(*packets);
        return;
    }
    // The rest of a packet whose start was missed is of no use, and may hold what looks like packets.
    next_->take(datagram->payload.subspan(resumes ? datagram->first_packet.value_or(0) : 0));
}

void Receiver::deliver_pieces(const Unwrapped& datagram) {
    const std::vector<Piece> pieces = pieces_of(datagram, settings_);
    if (pieces.empty() && !datagram.payload.empty()) {
        ++counts_.junk;
        return cut();
    }
    if (std::ranges::any_of(pieces, &Piece::faulty)) ++counts_.source_failures;
    for (const Piece& piece : pieces) {
        if (piece.faulty) {
            cut();
            continue;
        }
        broken_ = false;
        if (datagram.time && settings_.takes_header_time()) next_->stamp(*datagram.time + piece.delay);
        next_->take(piece.bytes);
    }
}

void Receiver::cut() {
    reassembler_.cut();
    if (std::exchange(broken_, true)) return;
    ++counts_.breaks;
    next_->cut();
}

}  // namespace rebus::transport
