#include "telemetry/chapter10/gap_finder.h"

#include <algorithm>

namespace rebus::chapter10 {
namespace {

using mil1553::GapCause;

constexpr Ticks longest_packet_span = 100ms;
// A stamp may mark a message's last bit.
constexpr Ticks longest_message = 800us;
// Sequence numbers wrap after 256 packets, so they cannot vouch for an outage of nearly so many.
constexpr int packets_that_may_wrap = 200;
constexpr std::size_t most_unsettled_breaks = 16;

Timestamp shifted(Timestamp timestamp, Ticks span) { return {timestamp.segment, timestamp.time + span}; }

// Even across a pause that started a segment.
bool share_a_clock(const Moment& a, const Moment& b) {
    const Ticks step = b.timestamp.time - a.timestamp.time - rtc_difference(b.rtc, a.rtc);
    return a.timestamp.segment == b.timestamp.segment || std::chrono::abs(step) <= longest_packet_span;
}

}  // namespace

void GapFinder::note_break(GapCause cause) {
    if (!now_) return;  // A stream may be joined anywhere.
    shows_loss_ = true;
    ++tally_.breaks;
    if (cause == GapCause::Datagram) ++tally_.datagram_breaks;
    if (breaks_.empty() || (breaks_.back().to && breaks_.size() < most_unsettled_breaks)) {
        breaks_.push_back({tally_.breaks, cause, *now_, {}});
        return;
    }
    Break& latest = breaks_.back();
    latest.number = tally_.breaks;
    latest.to.reset();
    if (cause == GapCause::Datagram) latest.cause = cause;
}

void GapFinder::enter(const Packet& packet) {
    const Header& header = packet.header;
    reads_clock_ = header.holds_time();
    if (packet.is_later_piece) return;
    if (next_offset_.value_or(packet.offset) != packet.offset) note_break(GapCause::Packet);
    next_offset_ = packet.offset + header.packet_size;
    if (header.type == DataType::Setup) ++tally_.setup_packets;
    if (header.holds_time()) {
        std::uint8_t& expected = time_sequences_.try_emplace(header.channel, header.sequence).first->second;
        shows_loss_ = shows_loss_ || expected != header.sequence;
        expected = static_cast<std::uint8_t>(header.sequence + 1);
    }
}

void GapFinder::take(const Header& header, const BusPacketOutcome& packet, const Timeline& timeline) {
    year_days_ = timeline.year_days();
    reads_clock_ = packet.last.has_value();
    shows_loss_ = shows_loss_ || packet.follows_sequence_gap;
    const auto [entry, is_first] = channels_.try_emplace(packet.bus);
    Channel& channel = entry->second;
    if (channel.loss && channel.loss->latest_end)
        deadlines_.erase({{channel.loss->start.segment, *channel.loss->latest_end}, packet.bus});

    if (is_first) {
        channel.loss = loss_before_first(header);
        channel.packet = channel.loss ? breaks_.front().from : packet.first;
        channel.known_until = earliest_timestamp;
    } else if (const auto cause = cause_of_loss_before(header, packet, channel)) {
        channel.loss = Loss{channel.loss ? channel.loss->start : channel.known_until, *cause, {}};
    } else {
        channel.interval = std::chrono::abs(rtc_difference(packet.first.rtc, channel.packet.rtc));
    }
    close_loss(packet.bus, channel, packet.first);

    const Timestamp after = packet.last ? shifted(*packet.last, Ticks(1)) : packet.first.timestamp;
    if (header.recorder_overflowed()) {
        // The flag does not say whether the loss was before this packet's messages, among them or after them.
        if (after.segment == packet.first.timestamp.segment)
            give(packet.bus, packet.first.timestamp, after.time, GapCause::RecorderOverflow);
        channel.loss = Loss{after, GapCause::RecorderOverflow, {}};
    } else if (packet.lacks_messages) {
        const Loss loss = loss_within(packet, channel, is_first);
        channel.loss = loss;
        if (loss.latest_end) deadlines_.insert({{loss.start.segment, *loss.latest_end}, packet.bus});
    } else if (packet.last) {
        const Ticks lead = rtc_difference(packet.first.rtc, header.rtc);
        const Ticks span = packet.last->time - packet.first.timestamp.time;
        channel.keeps_to_header =
            channel.keeps_to_header.value_or(true) && lead >= Ticks{} && lead + span <= longest_packet_span;
    }
    channel.packet = packet.first;
    channel.tally = tally_;
    channel.known_until = after;
    heard_.insert(packet.bus);
}

// Recorders that count from zero show that a channel's first packet is here.
std::optional<GapFinder::Loss> GapFinder::loss_before_first(const Header& header) const {
    if (breaks_.empty() || header.sequence == 0) return {};
    const Break& oldest = breaks_.front();
    return Loss{shifted(oldest.from.timestamp, -longest_packet_span), oldest.cause, {}};
}

std::optional<GapCause> GapFinder::cause_of_loss_before(const Header& header, const BusPacketOutcome& packet,
                                                        const Channel& channel) const {
    if (header.recorder_overflowed()) return GapCause::RecorderOverflow;
    const Tally& before = channel.tally;
    if (tally_.breaks == before.breaks) {
        // Where one recording is joined to another, the numbers start afresh.
        const bool restarts = (tally_.setup_packets != before.setup_packets && header.sequence == 0) ||
                              rtc_difference(packet.first.rtc, channel.packet.rtc) < Ticks{};
        return packet.follows_sequence_gap && !restarts ? std::optional(GapCause::Packet) : std::nullopt;
    }
    Ticks outage = tally_.outage - before.outage;
    if (!breaks_.empty() && !breaks_.back().to) outage += rtc_difference(packet.first.rtc, breaks_.back().from.rtc);
    const bool may_have_wrapped =
        channel.interval > Ticks{} && outage > longest_packet_span && outage / packets_that_may_wrap > channel.interval;
    if (!packet.follows_sequence_gap && !may_have_wrapped) return {};
    return tally_.datagram_breaks != before.datagram_breaks ? GapCause::Datagram : GapCause::Packet;
}

GapFinder::Loss GapFinder::loss_within(const BusPacketOutcome& packet, const Channel& channel, bool is_first) {
    const Timestamp first = packet.first.timestamp;
    const Ticks span = channel.keeps_to_header.value_or(false) ? longest_packet_span : longest_packet_delay;
    Timestamp start = shifted(first, -longest_message);
    if (packet.last) {
        start = shifted(*packet.last, Ticks(1));
    } else if (!is_first && channel.known_until.segment == first.segment && channel.known_until <= first) {
        start = channel.keeps_to_header.value_or(true) ? std::max(start, channel.known_until) : channel.known_until;
    }
    return {start, GapCause::Packet, std::max(first.time + span, start.time + longest_message)};
}

void GapFinder::close_loss(mil1553::BusNumber bus, Channel& channel, const Moment& next) {
    const std::optional<Loss> loss = std::exchange(channel.loss, std::nullopt);
    if (!loss) return;
    const Ticks latest_end = loss->latest_end.value_or(Ticks::max());
    const Timestamp resumed = next.timestamp;
    if (loss->start.segment == resumed.segment || share_a_clock(channel.packet, next))
        return give(bus, loss->start, std::min(resumed.time, latest_end), loss->cause);

    // The clock stepped, so each side of the step gets a gap by its own.
    const Moment step = segment_start_ && segment_start_->timestamp.segment == resumed.segment ? *segment_start_ : next;
    const Ticks until_step = rtc_difference(step.rtc, channel.packet.rtc);
    const bool counter_ran_on = until_step > Ticks{} && until_step < day;
    const Ticks end =
        counter_ran_on ? channel.packet.timestamp.time + until_step : loss->start.time + longest_packet_span;
    give(bus, loss->start, std::min(end, latest_end), loss->cause);
    if (end < latest_end) give(bus, step.timestamp, resumed.time, loss->cause);
}

Timestamp GapFinder::leave(const Timeline& timeline) {
    const std::optional<Moment> before = std::exchange(now_, timeline.latest());
    if (!now_) return watermark_;
    const Moment now = *now_;
    year_days_ = timeline.year_days();
    if (!before || before->timestamp.segment != now.timestamp.segment) segment_start_ = now;
    const Ticks leap = before ? rtc_difference(now.rtc, before->rtc) : Ticks{};
    if (reads_clock_ || leap != Ticks{}) {
        if (!breaks_.empty() && !breaks_.back().to) {
            breaks_.back().to = now;
            tally_.outage += std::clamp(leap, Ticks{}, day);
        }
        // Otherwise the messages from before the outage would go on ahead of the gaps of buses yet to be heard.
        if (shows_loss_ && leap > longest_packet_delay && !held_until_) held_until_ = now.timestamp;
        shows_loss_ = false;
    }

    const Timestamp overdue = shifted(now.timestamp, -longest_packet_delay);
    close_overdue_losses(overdue);
    while (!breaks_.empty() && breaks_.front().to.value_or(now).timestamp < overdue) settle_oldest_break(false);
    if (held_until_ && *held_until_ < overdue) held_until_.reset();
    if (!held_until_) watermark_ = timeline.watermark();
    return watermark_;
}

void GapFinder::close_overdue_losses(Timestamp now) {
    while (!deadlines_.empty() && deadlines_.begin()->first < now) {
        const auto [end, bus] = *deadlines_.begin();
        deadlines_.erase(deadlines_.begin());
        Channel& channel = channels_[bus];
        if (const auto loss = std::exchange(channel.loss, std::nullopt)) give(bus, loss->start, end.time, loss->cause);
        channel.known_until = end;
    }
}

void GapFinder::settle_oldest_break(bool is_at_end) {
    const Break oldest = breaks_.front();
    const Moment resumed = breaks_.back().to.value_or(breaks_.back().from);
    breaks_.pop_front();
    const Timestamp from = oldest.from.timestamp;
    const Ticks end = std::max(from.time, share_a_clock(oldest.from, resumed) ? resumed.timestamp.time : from.time) +
                      longest_packet_span;
    for (auto bus = heard_.begin(); bus != heard_.end();) {
        Channel& channel = channels_[*bus];
        if (channel.tally.breaks >= oldest.number) {
            ++bus;
            continue;
        }
        // A slow bus is left to show by its next sequence number whether it lost anything.
        const bool is_overdue = is_at_end || channel.interval <= longest_packet_delay;
        const bool was_active =
            channel.known_until >= shifted(from, -std::max(longest_packet_delay, 2 * channel.interval));
        if (is_overdue && was_active && channel.known_until.segment == from.segment) {
            give(*bus, std::max(channel.known_until, shifted(from, -longest_packet_delay)), end, oldest.cause);
            channel.known_until.time = std::max(channel.known_until.time, end);
        }
        bus = heard_.erase(bus);
    }
}

void GapFinder::finish() {
    while (!breaks_.empty()) settle_oldest_break(true);
    const Timestamp now = now_.value_or(Moment{}).timestamp;
    for (auto& [bus, channel] : channels_) {
        const std::optional<Loss> loss = std::exchange(channel.loss, std::nullopt);
        if (!loss) continue;
        const Ticks recorded_until = now.segment == loss->start.segment ? now.time : loss->start.time;
        const Ticks end = std::max(recorded_until, loss->start.time + longest_message + longest_packet_span);
        give(bus, loss->start, std::min(end, loss->latest_end.value_or(end)), loss->cause);
    }
    deadlines_.clear();
}

void GapFinder::give(mil1553::BusNumber bus, Timestamp start, Ticks end, GapCause cause) {
    if (end > start.time) next_->push_gap({start, end, year_days_, cause, bus});
}

}  // namespace rebus::chapter10
