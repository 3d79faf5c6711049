#include "station/io/pcapng.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include <fmt/format.h>

namespace rebus::io {
namespace {

constexpr std::uint32_t section_block = 0x0A0D0D0A;
constexpr std::uint32_t interface_block = 1;
constexpr std::uint32_t old_packet_block = 2;
constexpr std::uint32_t simple_packet_block = 3;
constexpr std::uint32_t packet_block = 6;
constexpr std::uint32_t byte_order_mark = 0x1A2B3C4D;
constexpr std::size_t block_frame = 12;  // The type and the length before the body, and the length again after it.
constexpr std::size_t largest_block = 16 << 20;
constexpr std::size_t most_descriptions = 65'536;  // Of sections and interfaces.
constexpr std::size_t length_size = 4;

}  // namespace

bool looks_like_pcapng(Bytes start) {
    return start.size() >= block_frame && load_big<4>(start.data()) == section_block &&
           (load_big<4>(&start[8]) == byte_order_mark || load_little<std::uint32_t>(&start[8]) == byte_order_mark);
}

std::optional<CapturedFrame> Pcapng::next(std::FILE* file) {
    problem_.clear();
    for (;;) {
        const std::int64_t offset = ::ftello(file);
        const auto after = sections_.upper_bound(offset);
        Section* section = after != sections_.begin() ? &std::prev(after)->second : nullptr;
        big_endian_ = section != nullptr && section->big_endian;
        const auto type = read_block(file);
        if (!type) return {};
        if (section == nullptr && type != section_block) return fail("it does not open with a section header");
        if (type == packet_block || type == simple_packet_block || type == old_packet_block)
            return read_packet(*type, *section);
        if (offset < described_until_ || (type != section_block && type != interface_block)) continue;
        if (descriptions_ == most_descriptions) return fail("too many sections and interfaces");
        ++descriptions_;
        described_until_ = offset + 1;
        if (type == section_block) sections_[offset].big_endian = big_endian_;
        if (type == interface_block) section->interfaces.push_back(read_interface());
    }
}

std::optional<std::uint32_t> Pcapng::read_block(std::FILE* file) {
    constexpr std::size_t head = 8;
    body_.resize(block_frame);
    const std::size_t got = std::fread(body_.data(), 1, block_frame, file);
    if (got == 0) return {};
    if (got < block_frame) return fail("truncated within a block");
    if (looks_like_pcapng(body_)) big_endian_ = load_big<4>(&body_[head]) == byte_order_mark;
    const auto type = static_cast<std::uint32_t>(number(0, 4));
    const std::size_t size = number(4, 4);
    if (size < block_frame || size % 4 != 0 || size > largest_block)
        return fail(fmt::format("a block gives its length as {} bytes", size));
    body_.erase(body_.begin(), body_.begin() + head);
    body_.resize(size - head);
    const std::size_t rest = size - block_frame;
    // Four bytes after the head have been read already, and the closing length is read with the body.
    if (std::fread(body_.data() + length_size, 1, rest, file) < rest) return fail("truncated within a block");
    if (number(rest, length_size) != size) return fail("the lengths at the two ends of a block differ");
    body_.resize(rest);
    return type;
}

Pcapng::Interface Pcapng::read_interface() const {
    constexpr std::uint64_t resolution_option = 9;
    constexpr std::uint64_t offset_option = 14;
    constexpr std::uint64_t finest = std::uint64_t{1} << 60;
    constexpr std::size_t first_option = 8;
    constexpr std::size_t option_head = 4;  // Its code and its length. Its value is padded to four bytes.
    constexpr std::uint64_t power_of_two_flag = 0x80;
    Interface described{.link_type = static_cast<int>(number(0, 2)),
                        .snapshot = static_cast<std::uint32_t>(number(4, 4))};
    for (std::size_t at = first_option; at + option_head <= body_.size();) {
        const std::uint64_t code = number(at, 2);
        const std::size_t padded_size = (number(at + 2, 2) + 3) / 4 * 4;
        if (code == offset_option) described.seconds_added = number(at + option_head, 8);
        if (code == resolution_option) {
            // The resolution is a negative power of ten or, with the flag, of two.
            const std::uint64_t resolution = number(at + option_head, 1);
            const std::uint64_t base = (resolution & power_of_two_flag) != 0 ? 2 : 10;
            const std::uint64_t power = resolution & ~power_of_two_flag;
            described.units_a_second = 1;
            for (std::uint64_t n = 0; n < power && described.units_a_second < finest; ++n)
                described.units_a_second *= base;
        }
        at += option_head + padded_size;
    }
    return described;
}

std::optional<CapturedFrame> Pcapng::read_packet(std::uint32_t type, const Section& section) {
    const bool is_simple = type == simple_packet_block;
    const std::size_t index_size = type == packet_block ? 4 : 2;
    const std::size_t index = is_simple ? 0 : number(0, index_size);
    if (index >= section.interfaces.size())
        return fail(fmt::format("a packet is of interface {}, which has no description", index));
    const Interface& interface = section.interfaces[index];
    // A simple block has only the packet's length before it. The others have the interface, the stamp and two lengths.
    const std::size_t start = is_simple ? 4 : 20;
    std::size_t size = number(is_simple ? 0 : 12, 4);
    if (is_simple && interface.snapshot > 0) size = std::min<std::size_t>(size, interface.snapshot);
    if (start + size > body_.size()) return fail("a packet is longer than its block");
    if (!is_simple) {
        __extension__ using Wide = unsigned __int128;
        const std::uint64_t stamp = number(4, 4) << 32 | number(8, 4);
        const std::uint64_t units = interface.units_a_second;
        // The cast makes any stamp fit the time type.
        time_ = std::chrono::seconds(static_cast<std::uint32_t>(stamp / units + interface.seconds_added)) +
                Ticks(static_cast<std::int64_t>(Wide{stamp % units} * Ticks::period::den / units));
    }
    return CapturedFrame{Bytes(body_).subspan(start, size), time_, interface.link_type};
}

// A field of the block's body, in the section's byte order. 0 beyond the body's end.
std::uint64_t Pcapng::number(std::size_t at, std::size_t size) const {
    std::uint64_t value = 0;
    for (std::size_t n = 0; n < size && at + size <= body_.size(); ++n)
        value = value << 8 | body_[at + (big_endian_ ? n : size - 1 - n)];
    return value;
}

std::nullopt_t Pcapng::fail(std::string problem) {
    problem_ = std::move(problem);
    return std::nullopt;
}

}  // namespace rebus::io
