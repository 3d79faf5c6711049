#pragma once

#include "support/support.h"
#include "telemetry/pcm/dump_layout.h"

namespace rebus::test {

// Bits, as characters, stored in that layout. Headers, skipped bytes and spare bits are noise, unless a cell holds one
// bit.
inline ByteVector dumped(std::string_view bits, const pcm::DumpLayout& layout) {
    ByteVector dump = noise(layout.skip, 1);
    const std::size_t piece = layout.has_records() ? layout.frame_bits : bits.size();
    std::minstd_rand junk(1);
    for (std::size_t start = 0; start < bits.size(); start += piece) {
        const ByteVector header = noise(layout.header_bytes, static_cast<unsigned>(start));
        dump.insert(dump.end(), header.begin(), header.end());
        const std::string_view frame = bits.substr(start, piece);
        for (std::size_t at = 0; at < frame.size(); at += layout.word_bits) {
            std::string word(frame.substr(at, layout.word_bits));
            word.resize(layout.word_bits, '0');
            if (layout.lsb_first) std::ranges::reverse(word);
            const std::string spare = bit_text(layout.word_bits > 1 ? junk() : 0, layout.spare_bits());
            ByteVector cell = packed(layout.left_aligned ? word + spare : spare + word);
            if (!layout.big_endian) std::ranges::reverse(cell);
            dump.insert(dump.end(), cell.begin(), cell.end());
        }
    }
    return dump;
}

}  // namespace rebus::test
