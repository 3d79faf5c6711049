#include "telemetry/transport/receiver.h"

#include <algorithm>
#include <utility>

#include "telemetry/transport/payload.h"

namespace rebus::transport {
namespace {

constexpr Ticks least_takeover = 250ms;
constexpr Ticks longest_takeover = 5s;
constexpr int takeover_gaps = 4;                       // Of the sender's usual ones.
constexpr std::size_t least_stream_to_heartbeat = 16;  // The ratio of their datagrams' sizes.
constexpr std::size_t least_to_take_over = 3;          // Datagrams. A stray one must not break the stream.
constexpr std::size_t largest_heartbeat = 32;          // Bytes.
constexpr std::size_t most_other_bytes = 16 << 20;
constexpr std::size_t most_other_senders = 256;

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
    if (!other_arrivals_.empty() && now_ >= last_heard_ + takeover_delay()) follow_other_sender(false);
    if (!arrival.has_payload()) return;

    ++counts_.datagrams;
    if (arrival.kind == Arrival::Kind::Udp && settings_.format == Format::Raw) counts_.loss_known = false;
    counts_.bytes += payload.size();
    const auto unwrapped = unwrap(settings_, payload);
    if (!unwrapped) {
        if (is_of_other_acquisition(settings_, payload)) {
            ++counts_.other_streams;
        } else {
            ++counts_.junk;
        }
        return;
    }
    if (settings_.stream && unwrapped->stream && settings_.stream != unwrapped->stream) {
        ++counts_.other_streams;
        return;
    }
    const std::pair sender{arrival.from, arrival.to};
    if (sender_ && sender_ != sender) {
        if (arrival.kind == Arrival::Kind::Udp) return hold_other_sender(arrival, payload);
        restart();
    }
    sender_ = sender;
    usual_gap_ += (now_ - last_heard_ - usual_gap_) / 8;
    last_heard_ = now_;
    other_arrivals_.clear();
    other_senders_.clear();
    take(*unwrapped, payload.size());
}

Ticks Receiver::takeover_delay() const {
    return std::clamp(takeover_gaps * usual_gap_, least_takeover, longest_takeover);
}

void Receiver::finish() {
    follow_other_sender(true);
    sequencer_.end(counts_, deliverer());
    const bool ends_within_packet = reassembler_.is_within_packet();
    reassembler_.end(counts_);
    if (ends_within_packet) next_->cut();
}

void Receiver::take(const Unwrapped& datagram, std::size_t size) {
    largest_ = std::max(largest_, size);
    if (datagram.sequence_bits > 0) {
        sequencer_.take(datagram, now_, counts_, deliverer());
    } else {
        deliver(&datagram);
    }
}

void Receiver::hold_other_sender(const Arrival& arrival, Bytes payload) {
    ++counts_.foreign;
    if (other_arrivals_.size() > most_other_bytes || other_senders_.size() > most_other_senders) {
        other_arrivals_.clear();
        other_senders_.clear();
    }
    Arrival held = arrival;
    held.time = now_;
    append_arrival(held, payload, other_arrivals_);
    ++other_senders_[arrival.from];
    // A heartbeat never stops, and must not keep out the stream for having come first.
    if (largest_ < largest_heartbeat && payload.size() >= least_stream_to_heartbeat * largest_)
        follow_other_sender(false);
}

void Receiver::follow_other_sender(bool at_the_end) {
    const auto busiest = std::ranges::max_element(other_senders_, {}, [](const auto& entry) { return entry.second; });
    if (busiest == other_senders_.end() || busiest->second < least_to_take_over) return;
    // Two that send side by side also leave a few at the end.
    if (at_the_end && counts_.foreign > 2 * busiest->second) return;
    restart();
    const Ticks now = now_;
    for_each_arrival(other_arrivals_, [&](const Arrival& arrival, Bytes payload) {
        if (arrival.from != busiest->first) return;
        --counts_.foreign;
        sender_ = {arrival.from, arrival.to};
        now_ = arrival.time;
        last_heard_ = now_;
        sequencer_.wait_until(now_, counts_, deliverer());
        if (const auto unwrapped = unwrap(settings_, payload)) take(*unwrapped, payload.size());
    });
    now_ = now;
    sequencer_.wait_until(now_, counts_, deliverer());
    other_arrivals_.clear();
    other_senders_.clear();
}

void Receiver::restart() {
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
    const bool resumes = broken_;
    broken_ = false;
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
    if (broken_) return;
    broken_ = true;
    ++counts_.breaks;
    next_->cut();
}

}  // namespace rebus::transport
