#include "usb/protocol.h"

#include <boost/crc.hpp>

namespace rebus::usb {
namespace {

constexpr std::uint8_t flag = 0x7E;
constexpr std::uint8_t escape = 0x7D;
constexpr std::uint8_t escaped_bit = 0x20;
constexpr std::size_t report_size = 18;

Report read_report(Bytes bytes) {
    const auto pair = [&](std::size_t at) { return static_cast<std::uint16_t>(bytes[at] << 8 | bytes[at + 1]); };
    const auto bit = [&](int n) { return (bytes[3] >> n & 1) != 0; };
    return {bytes[2], bit(0),   bit(1),   bit(2),  bit(3), bit(4), std::uint32_t{pair(4)} << 16 | pair(6),
            pair(8),  pair(10), pair(12), pair(14)};
}

}  // namespace

std::uint16_t crc(Bytes bytes) {
    boost::crc_optimal<16, 0x1021, 0xFFFF> sum;
    sum.process_bytes(bytes.data(), bytes.size());
    return sum.checksum();
}

void append_block(BlockKind kind, std::uint8_t sequence, std::span<const Record> records,
                  std::vector<std::uint8_t>& out) {
    std::vector<std::uint8_t> content{static_cast<std::uint8_t>(kind), sequence};
    const auto add = [&](std::uint32_t value, int bytes) {
        while (bytes-- > 0) content.push_back(static_cast<std::uint8_t>(value >> 8 * bytes));
    };
    for (const Record record : records) add(record, 4);
    add(crc(content), 2);

    // A flag at each end, so that a damaged one costs only its own block.
    out.push_back(flag);
    for (const std::uint8_t byte : content) {
        const bool special = byte == flag || byte == escape;
        if (special) out.push_back(escape);
        out.push_back(special ? byte ^ escaped_bit : byte);
    }
    out.push_back(flag);
}

std::optional<Report> take_report(std::vector<std::uint8_t>& received) {
    std::optional<Report> report;
    Bytes rest = received;
    while (!report && rest.size() >= report_size) {
        if (text_of(rest).starts_with("RB") && crc(rest.first(report_size)) == 0) report = read_report(rest);
        rest = rest.subspan(report ? report_size : 1);
    }
    received.erase(received.begin(), received.end() - std::ssize(rest));
    return report;
}

}  // namespace rebus::usb
