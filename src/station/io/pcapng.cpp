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
        if (section == nullptr && type != section_block) return refuse("it does not open with a section header");
        if (type == packet_block || type == simple_packet_block || type == old_packet_block)
            return packet(*type, *section);
        if (offset < described_until_ || (type != section_block && type != interface_block)) continue;
        if (descriptions_ == most_descriptions) return refuse("too many sections and interfaces");
        ++descriptions_;
        described_until_ = offset + 1;
        if (type == section_block) sections_[offset].big_endian = big_endian_;
        if (type == interface_block) section->interfaces.push_back(interface());
    }
}

std::optional<std::uint32_t> Pcapng::read_block(std::FILE* file) {
    constexpr std::size_t head = 8;
    body_.resize(block_frame);
    const std::size_t got = std::fread(body_.data(), 1, block_frame, file);
    if (got < block_frame) return got == 0 ? std::nullopt : refuse("truncated within a block");
    if (looks_like_pcapng(body_)) big_endian_ = load_big<4>(&body_[head]) == byte_order_mark;
    const auto type = static_cast<std::uint32_t>(number(0, 4));
    const std::size_t size = number(4, 4);
    if (size < block_frame || size % 4 != 0 || size > largest_block)
        return refuse(fmt::format("a block gives its length as {} bytes", size));
    body_.erase(body_.begin(), body_.begin() + head);
    body_.resize(size - head);
    const std::size_t rest = size - block_frame;
    if (std::fread(body_.data() + 4, 1, rest, file) < rest) return refuse("truncated within a block");
    if (number(rest, 4) != size) return refuse("the lengths at the two ends of a block differ");
    body_.resize(rest);
    return type;
}

Pcapng::Interface Pcapng::interface() const {
    constexpr std::uint64_t resolution_option = 9;
    constexpr std::uint64_t offset_option = 14;
    constexpr std::uint64_t finest = std::uint64_t{1} << 60;
    Interface interface { static_cast<int>(number(0, 2)), static_cast<std::uint32_t>(number(4, 4)) };
    for (std::size_t at = 8; at + 4 <= body_.size(); at += 4 + (number(at + 2, 2) + 3) / 4 * 4) {
        if (number(at, 2) == offset_option) interface.seconds_added = number(at + 4, 8);
        if (number(at, 2) != resolution_option) continue;
        // A negative power of ten or, with the top bit set, of two.
        const std::uint64_t power = number(at + 4, 1);
        interface.units_a_second = 1;
        for (std::uint64_t n = 0; n < (power & 0x7F) && interface.units_a_second < finest; ++n)
            interface.units_a_second *= power >= 0x80 ? 2 : 10;
    }
    return interface;
}

std::optional<CapturedFrame> Pcapng::packet(std::uint32_t type, const Section& section) {
    const bool is_simple = type == simple_packet_block;
    const std::size_t index = is_simple ? 0 : number(0, type == packet_block ? 4 : 2);
    if (index >= section.interfaces.size())
        return refuse(fmt::format("a packet is of interface {}, which has no description", index));
    const Interface& interface = section.interfaces[index];
    const std::size_t start = is_simple ? 4 : 20;
    std::size_t size = number(is_simple ? 0 : 12, 4);
    if (is_simple && interface.snapshot > 0) size = std::min<std::size_t>(size, interface.snapshot);
    if (start + size > body_.size()) return refuse("a packet is longer than its block");
    if (!is_simple) {
        __extension__ using Wide = unsigned __int128;
        const std::uint64_t stamp = number(4, 4) << 32 | number(8, 4);
        const std::uint64_t units = interface.units_a_second;
        // Any stamp must fit the time type.
        time_ = std::chrono::seconds(static_cast<std::uint32_t>(stamp / units + interface.seconds_added)) +
                Ticks(static_cast<std::int64_t>(Wide{stamp % units} * Ticks::period::den / units));
    }
    return CapturedFrame{Bytes(body_).subspan(start, size), time_, interface.link_type};
}

// 0 beyond the body's end.
std::uint64_t Pcapng::number(std::size_t at, std::size_t size) const {
    std::uint64_t value = 0;
    for (std::size_t n = 0; n < size && at + size <= body_.size(); ++n)
        value = value << 8 | body_[at + (big_endian_ ? n : size - 1 - n)];
    return value;
}

std::nullopt_t Pcapng::refuse(std::string problem) {
    problem_ = std::move(problem);
    return std::nullopt;
}

}  // namespace rebus::io
