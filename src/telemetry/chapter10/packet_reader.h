#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::chapter10 {

struct PacketCounts {
    std::uint64_t packets = 0;
    std::uint64_t junk_bytes = 0;
    std::uint64_t bad_checksums = 0;  // Setup records apart: recorders often edit them and leave the sum.
    std::uint64_t bad_setup_checksums = 0;
    std::uint64_t cut_short = 0;
    std::uint64_t bad_secondary_headers = 0;
    std::uint64_t counter_sync_errors = 0;     // As flagged by the recorder.
    std::optional<std::uint64_t> first_fault;  // A byte offset.

    friend bool operator==(const PacketCounts&, const PacketCounts&) = default;
};

// Finds packets in a stream of bytes. Junk is stepped over, and a damaged packet is handed on as such.
// Where the blocks are cut never changes the result.
class PacketReader {
public:
    explicit PacketReader(PacketSink& next) : next_(&next) {}

    void push(Bytes bytes);
    // What follows does not run on from what came before.
    void cut();
    void finish();

    [[nodiscard]] const PacketCounts& counts() const { return counts_; }
    // Whether the latest packet was cut short, or is followed by more than padding.
    [[nodiscard]] bool ends_badly() const { return ends_badly_; }

private:
    // A setup packet that is too long to hold.
    struct LongSetup {
        Header header;
        std::uint64_t offset;
        std::size_t done = 0;  // Bytes of the packet.
        std::uint32_t sum = 0;
        std::uint32_t stored_sum = 0;
    };

    // Each returns the number of bytes that it is done with.
    std::size_t scan(Bytes bytes, bool last);
    std::size_t take(const Header& header, Bytes rest);
    std::size_t take_piece(LongSetup& setup, Bytes rest, std::size_t wanted);
    void note_fault() { counts_.first_fault = counts_.first_fault.value_or(offset_); }

    Wire<PacketSink> next_;
    std::vector<std::uint8_t> held_;
    std::uint64_t offset_ = 0;
    std::uint64_t damaged_until_ = 0;  // The end of the latest damaged packet. Bytes inside it are not junk.
    std::optional<LongSetup> long_setup_;
    bool ends_badly_ = false;
    PacketCounts counts_;
};

}  // namespace rebus::chapter10
