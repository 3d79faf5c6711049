#include "station/seek/header_reader.h"

#include <algorithm>
#include <span>

#include "telemetry/chapter10/packet_reader.h"

namespace rebus::seek {
namespace {

using chapter10::Header;

// A call to the system costs about as much as copying so many bytes, so short packets are read several at a time.
constexpr std::size_t least_header_read = 1024;

class WholePacket final : public chapter10::PacketSink {
public:
    WholePacket(std::uint64_t offset, const std::function<void(const chapter10::Packet&)>& visit)
        : offset_(offset), visit_(&visit) {}

    void push(const chapter10::Packet& packet) override {
        if (packet.offset != 0) return;  // It lies inside a damaged one.
        chapter10::Packet placed = packet;
        placed.offset = offset_;
        (*visit_)(placed);
    }
    void finish() override {}

private:
    std::uint64_t offset_;
    const std::function<void(const chapter10::Packet&)>* visit_;
};

}  // namespace

std::optional<chapter10::Packet> HeaderReader::next() {
    std::uint64_t offset = latest_ ? latest_->offset + latest_->header.packet_size : 0;
    std::optional<Header> header = header_at(offset);
    follows_break_ = !header && offset != size_;
    if (follows_break_) {
        // A packet that lost its end claims the start of those after it.
        offset = search(latest_ ? latest_->offset + Header::size : 0);
        header = header_at(offset);
    }
    if (!header) return {};
    latest_ = {.header = *header, .offset = offset};
    return latest_;
}

void HeaderReader::read_whole(const std::function<void(const chapter10::Packet&)>& visit) {
    if (!latest_) return;
    WholePacket sink(latest_->offset, visit);
    chapter10::PacketReader packets(sink);
    const std::uint64_t end = latest_->offset + latest_->header.packet_size;
    for (std::uint64_t offset = latest_->offset; offset < end; offset += io::Input::block_size) {
        const std::size_t count = std::min(end - offset, io::Input::block_size);
        const Bytes bytes = bytes_at(offset, count);
        packets.push(bytes.first(std::min(count, bytes.size())));
    }
    packets.cut();
}

Bytes HeaderReader::bytes_at(std::uint64_t offset, std::size_t count) {
    if (offset < buffer_offset_ || offset + count > buffer_offset_ + buffered_) {
        count = std::max(count, least_header_read);
        buffer_.resize(std::max(count, buffer_.size()));
        buffer_offset_ = offset;
        buffered_ = file_->fill(offset, std::span(buffer_).first(count));
    }
    return Bytes(buffer_).first(buffered_).subspan(offset - buffer_offset_);
}

std::optional<Header> HeaderReader::header_at(std::uint64_t offset) {
    const Bytes bytes = bytes_at(offset, Header::size);
    return bytes.size() >= Header::size ? Header::parse(bytes.data()) : std::nullopt;
}

std::uint64_t HeaderReader::search(std::uint64_t offset) {
    while (true) {
        const Bytes bytes = bytes_at(offset, io::Input::block_size);
        if (const std::size_t found = chapter10::find_header(bytes); found < bytes.size()) return offset + found;
        if (bytes.size() < io::Input::block_size) return size_;
        offset += bytes.size() - Header::size;
    }
}

}  // namespace rebus::seek
