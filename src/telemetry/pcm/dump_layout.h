#pragma once

#include <cstddef>

namespace rebus::pcm {

// How another decommutator stored a stream: in cells of whole bytes, each of which holds the stream's next word.
struct DumpLayout {
    unsigned cell_bytes = 1;
    unsigned word_bits = 8;  // The rest of a cell is spare.
    bool big_endian = false;
    bool left_aligned = false;
    bool lsb_first = false;  // A word's earliest bit is its lowest.
    unsigned skip = 0;       // Bytes before the first cell, where there are no records.
    // If not 0, the dump is of records: a header, and then so many bits of a frame, which starts a cell.
    unsigned frame_bits = 0;
    unsigned header_bytes = 0;

    [[nodiscard]] bool has_records() const { return frame_bits > 0; }
    [[nodiscard]] unsigned spare_bits() const { return 8 * cell_bytes - word_bits; }
    [[nodiscard]] std::size_t bytes_for(std::size_t bits) const {
        return (bits + word_bits - 1) / word_bits * cell_bytes;
    }
    [[nodiscard]] std::size_t bits_in(std::size_t bytes) const { return bytes / cell_bytes * word_bits; }
    [[nodiscard]] std::size_t record_bytes() const { return header_bytes + bytes_for(frame_bits); }
    // An ordinary file of packed bits.
    [[nodiscard]] bool is_plain() const { return *this == DumpLayout{}; }

    friend bool operator==(const DumpLayout&, const DumpLayout&) = default;
};

}  // namespace rebus::pcm
