#include "chapter10/packet_reader.h"

#include <algorithm>

namespace rebus::chapter10 {

namespace {

// With no checksum, a packet shows that it lost its end by having the next header inside it and none after it.
std::size_t true_size(const Header& header, Bytes rest) {
    const auto header_at = [&](std::size_t at) { return at + Header::size <= rest.size() && Header::parse(&rest[at]); };
    const std::size_t size = std::min<std::size_t>(header.packet_size, rest.size());
    if (header.checksum_size() > 0 || header_at(size)) return size;
    std::size_t at = Header::size;
    while (at < size && !header_at(at)) ++at;
    return at;
}

}  // namespace

void PacketReader::push(Bytes bytes) {
    held_.insert(held_.end(), bytes.begin(), bytes.end());
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(scan(held_, false)));
}

void PacketReader::cut() {
    scan(held_, true);
    held_.clear();
}

void PacketReader::finish() {
    cut();
    next_->finish();
}

std::size_t PacketReader::scan(Bytes bytes, bool last) {
    Bytes rest = bytes;
    while (rest.size() >= (last ? 1 : Header::size)) {
        const auto header = rest.size() >= Header::size ? Header::parse(rest.data()) : std::nullopt;
        if (header && header->packet_size + (header->checksum_size() == 0 ? Header::size : 0) > rest.size() && !last)
            break;
        if (!header && offset_ >= damaged_until_) {
            ++counts_.junk_bytes;
            note_fault();
        }
        const std::size_t done = header ? take(*header, rest) : 1;
        rest = rest.subspan(done);
        offset_ += done;
    }
    return bytes.size() - rest.size();
}

std::size_t PacketReader::take(const Header& header, Bytes rest) {
    const Bytes bytes = rest.first(true_size(header, rest));
    const bool whole = bytes.size() == header.packet_size;
    Packet packet{
        .header = header, .body = {}, .secondary_time = {}, .damaged = !whole || !passes_data_checksum(header, bytes)};
    if (bytes.size() >= header.body_start()) {
        packet.body = bytes.subspan(header.body_start(),
                                    std::min<std::size_t>(header.body_size, bytes.size() - header.body_start()));
        if (header.has_secondary()) packet.secondary_time = load_little<std::uint64_t>(&bytes[Header::size]);
    }
    ++counts_.packets;
    next_->push(packet);
    if (!packet.damaged) return bytes.size();

    const bool edited_setup = whole && header.type == DataType::Setup;
    ++(edited_setup ? counts_.bad_setup_checksums : whole ? counts_.bad_checksums : counts_.cut_short);
    if (!edited_setup) note_fault();
    // A packet that lost its end claims the start of those after it, so look inside; but only one deep,
    // or a file of nothing but headers would be summed over and over.
    if (offset_ < damaged_until_) return bytes.size();
    damaged_until_ = offset_ + bytes.size();
    return Header::size;
}

}  // namespace rebus::chapter10
