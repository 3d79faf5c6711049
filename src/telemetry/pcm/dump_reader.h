#pragma once

#include <optional>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/pcm/format.h"

namespace rebus::pcm {

// Turns a dump back into the bits that were on the link. Headers and spare bits take up no position in the stream.
// Records are followed by their syncs: one that has lost or gained bytes comes out as a frame of the wrong length.
// Where the blocks are cut never changes the result.
class DumpReader {
public:
    // Of the format it needs only the sync.
    DumpReader(const DumpLayout& layout, const FrameFormat& format, BitSink& next);

    void push(Bytes bytes);
    // A break in the input. What follows starts with a whole cell.
    void cut();
    void finish();

    // The stream position that the next byte pushed will have; among records, to within a header.
    [[nodiscard]] std::uint64_t position() const;

private:
    struct SyncBit {
        std::size_t byte;  // From the frame's start.
        std::uint8_t mask;
        bool is_one;
    };

    // `last`: no more will come.
    void run(bool last);
    void take_records(bool last);
    void put_cells(std::size_t from, std::size_t bits);
    [[nodiscard]] bool has_room_for_sync(std::size_t at) const { return at + sync_bytes_ <= held_.size(); }
    [[nodiscard]] bool has_sync(std::size_t at, std::size_t errors_allowed) const;
    // The first sync within two records that has another a record later, or the end of the input.
    [[nodiscard]] std::optional<std::size_t> find_frame(std::size_t from) const;

    DumpLayout layout_;
    std::vector<SyncBit> sync_;
    std::size_t sync_bytes_;
    Wire<BitSink> next_;
    BitWriter writer_;
    std::vector<std::uint8_t> held_;
    std::size_t at_;  // The next cell or frame, which may lie beyond what is held.
    bool found_first_frame_ = false;
};

// The same for a part of a dump that is in memory.
[[nodiscard]] std::vector<std::uint8_t> read_dump(Bytes bytes, const DumpLayout& layout, const FrameFormat& format);

}  // namespace rebus::pcm
