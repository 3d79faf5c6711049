#pragma once

#include <cstdint>
#include <cstdio>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"

namespace rebus::io {

struct CapturedFrame {
    Bytes bytes;
    Ticks time{};  // Since 1970.
    int link_type = 0;
};

// Reads the packets of a pcapng file. libpcap does too, but only while all interfaces agree in link type and snapshot
// length. The file may be moved back to the end of any packet that has been read.
class Pcapng {
public:
    // Valid until the next call. Gives nothing at the end, or where the file is damaged.
    [[nodiscard]] std::optional<CapturedFrame> next(std::FILE* file);
    // Why the last call gave nothing; empty at a proper end.
    [[nodiscard]] const std::string& problem() const { return problem_; }

private:
    struct Interface {
        int link_type = 0;
        std::uint32_t snapshot = 0;
        std::uint64_t units_a_second = 1'000'000;
        std::uint64_t seconds_added = 0;
    };
    struct Section {
        bool big_endian = false;
        std::vector<Interface> interfaces;
    };

    // Reads the next block into `body_`, and gives its type.
    [[nodiscard]] std::optional<std::uint32_t> read_block(std::FILE* file);
    [[nodiscard]] Interface read_interface() const;
    [[nodiscard]] std::optional<CapturedFrame> read_packet(std::uint32_t type, const Section& section);
    [[nodiscard]] std::uint64_t number(std::size_t at, std::size_t size) const;
    std::nullopt_t fail(std::string problem);

    std::map<std::int64_t, Section> sections_;  // By offset.
    std::int64_t described_until_ = 0;          // Descriptions before this offset are in `sections_` already.
    std::size_t descriptions_ = 0;
    bool big_endian_ = false;
    std::vector<std::uint8_t> body_;
    Ticks time_{};  // For a packet with no stamp.
    std::string problem_;
};

[[nodiscard]] bool looks_like_pcapng(Bytes start);

}  // namespace rebus::io
