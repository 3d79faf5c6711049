#include "usb/protocol.h"

#include <boost/crc.hpp>

namespace rebus::usb {
namespace {

constexpr std::uint8_t flag = 0x7E;
constexpr std::uint8_t escape = 0x7D;
constexpr std::uint8_t escaped_bit = 0x20;
constexpr std::size_t report_size = 18;

Report read_report(Bytes bytes) {
    const auto count_at = [&](std::size_t at) { return static_cast<std::uint16_t>(load_big<2>(&bytes[at])); };
    const auto flag_bit = [&](int n) { return (bytes[3] >> n & 1) != 0; };
    return {.version = bytes[2],
            .armed = flag_bit(0),
            .idle = flag_bit(1),
            .quiet = flag_bit(2),
            .heard = flag_bit(3),
            .tripped = flag_bit(4),
            .time = load_big<4>(&bytes[4]),
            .words = count_at(8),
            .late_messages = count_at(10),
            .lost_blocks = count_at(12),
            .queue_level = count_at(14)};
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
    for (const Record record : records) append_big<4>(content, record);
    append_big<2>(content, crc(content));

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
