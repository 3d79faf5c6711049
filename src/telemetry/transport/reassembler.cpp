#include "telemetry/transport/reassembler.h"

#include <algorithm>

#include "telemetry/chapter10/packet.h"

namespace rebus::transport {
namespace {

constexpr std::size_t most_memory = 2 * chapter10::Header::largest_setup_record;
constexpr std::size_t segment_overhead = 128;  // Bytes of bookkeeping.
constexpr std::uint64_t most_overtaking = 64;  // Datagrams. Too few for a packet's sequence number to come round.

}  // namespace

std::size_t Reassembler::Partial::memory() const { return bytes + segment_overhead * segments.size(); }

std::optional<Bytes> Reassembler::take(const Unwrapped& datagram, Counts& counts) {
    if (memory_ > most_memory) end(counts);
    ++datagrams_;
    saw_packet_start_ = saw_packet_start_ || !datagram.segment || datagram.segment->offset == 0;
    const std::uint32_t key = is_format_2_ || !datagram.segment ? datagram.sequence : datagram.segment->packet;
    if (is_format_2_ || datagram.segment) {
        if (!first_key_) first_key_ = key;
        keys_vary_ = keys_vary_ || key != first_key_;
    }
    if (!datagram.segment) return datagram.payload;
    if (datagram.payload.empty()) return {};

    Partials& partials = channels_[datagram.segment->channel];
    const auto partial = place_for(*datagram.segment, key, partials, counts);
    partial->segments[datagram.segment->offset].assign(datagram.payload.begin(), datagram.payload.end());
    partial->bytes += datagram.payload.size();
    partial->last_datagram = datagrams_;
    memory_ += datagram.payload.size() + segment_overhead;

    if (!partial->size && join(*partial, chapter10::Header::size)) {
        if (const auto header = chapter10::Header::parse(packet_.data())) partial->size = header->packet_size;
    }
    const std::optional<std::size_t> size = partial->size;
    if (!size || partial->bytes < *size) return {};
    const bool is_complete = !partial->may_be_mixed && join(*partial, *size);
    if (!is_complete) ++counts.incomplete_packets;
    memory_ -= partial->memory();
    partials.erase(partial);
    if (partials.empty()) channels_.erase(datagram.segment->channel);
    return is_complete ? std::optional(Bytes(packet_).first(*size)) : std::nullopt;
}

bool Reassembler::is_within_packet() const {
    const auto is_latest = [&](const Partial& partial) {
        return partial.last_datagram == datagrams_ && !partial.began_earlier;
    };
    return std::ranges::any_of(channels_,
                               [&](const auto& channel) { return std::ranges::any_of(channel.second, is_latest); });
}

Reassembler::Partials::iterator Reassembler::place_for(const Unwrapped::Segment& segment, std::uint32_t key,
                                                       Partials& partials, Counts& counts) {
    const auto discard_if = [&](auto condition) {
        std::erase_if(partials, [&](const Partial& partial) {
            if (!condition(partial)) return false;
            discard(partial, counts);
            return true;
        });
    };
    const auto is_stale = [&](const Partial& partial) { return datagrams_ - partial.last_datagram > most_overtaking; };
    // Only a channel's newest packet, and only with its start, may wait while other channels are sent.
    const std::uint64_t newest = partials.empty() ? 0 : partials.back().last_datagram;
    discard_if([&](const Partial& partial) {
        return is_stale(partial) && (partial.last_datagram != newest || !partial.segments.contains(0));
    });
    if (const auto found = find(segment, key, partials); found != partials.end()) return found;
    // With no loss to explain it, what the last packet lacks may yet come, and would be taken for a part of this one.
    const bool may_be_mixed = !keys_vary_ && std::ranges::any_of(partials, [&](const Partial& partial) {
        return partial.size && !partial.may_be_mixed && partial.cuts == cuts_;
    });
    discard_if([&](const Partial& partial) { return partial.key == key || is_stale(partial); });
    return partials.insert(partials.end(), {.key = key,
                                            .stated_size = segment.packet_size,
                                            .cuts = cuts_,
                                            .may_be_mixed = may_be_mixed,
                                            .began_earlier = !saw_packet_start_});
}

Reassembler::Partials::iterator Reassembler::find(const Unwrapped::Segment& segment, std::uint32_t key,
                                                  Partials& partials) {
    const auto has_room = [&](const Partial& partial) {
        const bool sizes_differ =
            partial.stated_size != 0 && segment.packet_size != 0 && partial.stated_size != segment.packet_size;
        return !sizes_differ && !partial.segments.contains(segment.offset);
    };
    if (const auto same = std::ranges::find(partials, key, &Partial::key); same != partials.end()) {
        const bool opens_another_packet = !keys_vary_ && segment.offset == 0;
        if (!has_room(*same) || opens_another_packet) return partials.end();
        numbers_are_shared_ = is_format_2_;
        return same;
    }
    // Where each datagram has its own number, nothing but their order links format 2's segments together.
    if (!is_format_2_ || numbers_are_shared_ || partials.empty()) return partials.end();
    Partial& newest = partials.back();
    if (!has_room(newest) || segment.offset < newest.segments.rbegin()->first) return partials.end();
    newest.key = key;
    newest.may_be_mixed = newest.may_be_mixed || newest.cuts != cuts_;
    return std::prev(partials.end());
}

bool Reassembler::join(const Partial& partial, std::size_t size) {
    packet_.clear();
    for (const auto& [offset, bytes] : partial.segments) {
        if (packet_.size() >= size) break;
        // Format 2's offsets are in no certain unit, so there only the total shows that none is missing.
        const bool lacks_start = packet_.empty() && offset > 0;
        const bool follows_hole = !is_format_2_ && offset != packet_.size();
        if (lacks_start || follows_hole) return false;
        packet_.insert(packet_.end(), bytes.begin(), bytes.end());
    }
    return packet_.size() >= size;
}

void Reassembler::discard(const Partial& partial, Counts& counts) {
    memory_ -= partial.memory();
    if (partial.began_earlier && !partial.segments.contains(0)) return;
    if (partial.size && partial.memory() > most_memory) {
        ++counts.overlong_packets;
    } else {
        ++counts.incomplete_packets;
    }
}

void Reassembler::end(Counts& counts) {
    for (const auto& [channel, partials] : channels_) {
        for (const Partial& partial : partials) discard(partial, counts);
    }
    *this = Reassembler(is_format_2_);
}

}  // namespace rebus::transport
