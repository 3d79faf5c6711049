#include "telemetry/transport/senders.h"

#include <algorithm>

#include "telemetry/transport/headers.h"

namespace rebus::transport {

void PacketSender::write(Bytes packet) {
    constexpr std::size_t channel_at = 2;
    constexpr std::size_t sequence_at = 13;
    const bool fits = transfer_1_header + packet.size() <= largest_datagram;
    for (std::size_t offset = 0; offset < packet.size();) {
        datagram_.assign(1, fits ? transfer_1_packets : transfer_1_segment);
        append_little<3>(datagram_, sequence_++);
        if (!fits) {
            datagram_.insert(datagram_.end(), {packet[channel_at], packet[channel_at + 1], packet[sequence_at], 0});
            append_little<4>(datagram_, offset);
        }
        const std::size_t left = packet.size() - offset;
        const std::size_t room = largest_datagram - datagram_.size();
        const std::size_t size = left <= room ? left : std::min(room, left - shortest_segment);
        const Bytes piece = packet.subspan(offset, size);
        datagram_.insert(datagram_.end(), piece.begin(), piece.end());
        out_->write(datagram_);
        offset += piece.size();
    }
}

void RawSender::write(Bytes bytes) {
    while (!bytes.empty()) {
        const Bytes piece = bytes.first(std::min(bytes.size(), largest_datagram - datagram_.size()));
        datagram_.insert(datagram_.end(), piece.begin(), piece.end());
        bytes = bytes.subspan(piece.size());
        if (datagram_.size() == largest_datagram) flush();
    }
}

void RawSender::flush() {
    if (!datagram_.empty()) out_->write(datagram_);
    datagram_.clear();
}

}  // namespace rebus::transport
