#include "telemetry/chapter10/packet_reader.h"

#include <algorithm>

#include "base/bits.h"

namespace rebus::chapter10 {

namespace {

// With no checksum, a packet shows that it lost its end by having the next header inside it and none after it.
std::size_t true_size(const Header& header, Bytes rest) {
    const auto header_at = [&](std::size_t at) { return at + Header::size <= rest.size() && Header::parse(&rest[at]); };
    const std::size_t size = std::min<std::size_t>(header.packet_size, rest.size());
    if (header.checksum_size() > 0 || header_at(size)) return size;
    const Bytes inside = rest.first(std::min(size + Header::size, rest.size())).subspan(Header::size);
    return std::min(Header::size + find_header(inside), size);
}

// So true_size() needs to see the header after a packet that has no checksum.
std::size_t bytes_needed(const Header& header) {
    return header.packet_size + (header.checksum_size() == 0 ? Header::size : 0);
}

constexpr std::size_t setup_piece = 64 << 10;  // Bytes.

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
    const auto pass = [&](std::size_t done) {
        rest = rest.subspan(done);
        offset_ += done;
    };
    const auto has_work = [&] {
        if (last) return !rest.empty() || long_setup_.has_value();
        return rest.size() >= Header::size;
    };
    while (has_work()) {
        if (long_setup_) {
            const std::size_t wanted = std::min(setup_piece, long_setup_->header.packet_size - long_setup_->done);
            if (!last && rest.size() < wanted + Header::size) break;
            pass(take_piece(*long_setup_, rest, wanted));
            continue;
        }
        const auto header = rest.size() >= Header::size ? Header::parse(rest.data()) : std::nullopt;
        if (header && header->packet_size > Header::largest_packet) {
            long_setup_ = {*header, offset_};
            continue;
        }
        if (header && !last && rest.size() < bytes_needed(*header)) break;
        if (!header && offset_ >= damaged_until_) {
            ++counts_.junk_bytes;
            ends_badly_ = ends_badly_ || (rest[0] != 0x00 && rest[0] != 0xFF);
            note_fault();
        }
        pass(header ? take(*header, rest) : 1);
    }
    return bytes.size() - rest.size();
}

std::size_t PacketReader::take(const Header& header, Bytes rest) {
    const Bytes bytes = rest.first(true_size(header, rest));
    const bool is_complete = bytes.size() == header.packet_size;
    Packet packet{.header = header,
                  .body = {},
                  .secondary_time = {},
                  .damaged = !is_complete || !passes_data_checksum(header, bytes),
                  .offset = offset_,
                  .stored = bytes};
    if (bytes.size() >= header.body_start()) {
        packet.body = bytes.subspan(header.body_start(),
                                    std::min<std::size_t>(header.body_size, bytes.size() - header.body_start()));
        const Bytes secondary = bytes.first(header.body_start()).subspan(Header::size);
        if (!secondary.empty() && passes_secondary_checksum(secondary))
            packet.secondary_time = load_little<std::uint64_t>(secondary.data());
        if (!secondary.empty() && !packet.secondary_time) ++counts_.bad_secondary_headers;
    }
    if (header.counter_lost_sync()) ++counts_.counter_sync_errors;
    ++counts_.packets;
    ends_badly_ = !is_complete;
    next_->push(packet);
    if (!packet.damaged) return bytes.size();

    if (!is_complete) {
        ++counts_.cut_short;
        note_fault();
    } else if (header.type == DataType::Setup) {
        ++counts_.bad_setup_checksums;
    } else {
        ++counts_.bad_checksums;
        note_fault();
    }
    // A packet that lost its end claims the start of those after it, so look inside; but only one deep,
    // or a file of nothing but headers would be summed over and over.
    if (offset_ < damaged_until_) return bytes.size();
    damaged_until_ = offset_ + bytes.size();
    return Header::size;
}

// Text holds no header, so one inside the packet shows where it lost its end.
std::size_t PacketReader::take_piece(LongSetup& setup, Bytes rest, std::size_t wanted) {
    const Header& header = setup.header;
    const std::size_t own_header = setup.done == 0 ? Header::size : 0;
    const Bytes searched = rest.first(std::min(wanted + Header::size, rest.size())).subspan(own_header);
    const Bytes piece = rest.first(std::min(own_header + find_header(searched), wanted));
    const auto place_of = [&](std::size_t in_packet) {
        return std::clamp(in_packet, setup.done, setup.done + piece.size()) - setup.done;
    };
    const std::size_t body = place_of(header.body_start());
    const std::size_t width = header.checksum_size();
    const std::size_t sum_start = header.packet_size - width;
    for (std::size_t at = body; width > 0 && at < piece.size(); ++at) {
        const std::size_t in_packet = setup.done + at;
        const std::size_t byte_in_unit = in_packet & (width - 1);
        std::uint32_t& sum = in_packet < sum_start ? setup.sum : setup.stored_sum;
        sum += std::uint32_t{piece[at]} << 8 * byte_in_unit;
    }
    const bool is_cut = piece.size() < wanted;
    const bool is_complete = setup.done + piece.size() == header.packet_size;
    const bool fails_sum =
        is_complete && ((setup.sum ^ setup.stored_sum) & low_bits(static_cast<unsigned>(8 * width))) != 0;
    next_->push({.header = header,
                 .body = piece.first(place_of(header.body_start() + header.body_size)).subspan(body),
                 .damaged = is_cut || fails_sum,
                 .offset = setup.offset,
                 .is_later_piece = setup.done > 0});
    setup.done += piece.size();
    if (fails_sum) ++counts_.bad_setup_checksums;
    if (is_cut) {
        ++counts_.cut_short;
        counts_.first_fault = counts_.first_fault.value_or(setup.offset);
    }
    if (is_cut || is_complete) {
        ++counts_.packets;
        ends_badly_ = is_cut;
        long_setup_.reset();
    }
    return piece.size();
}

}  // namespace rebus::chapter10
