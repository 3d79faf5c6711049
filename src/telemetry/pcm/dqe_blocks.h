#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "telemetry/pcm/dqe_format.h"
#include "telemetry/pcm/sync_search.h"

namespace rebus::pcm {

// One block of data quality encapsulation. Its positions count the headers' bits too.
struct DqeBlock {
    // What shows that the payload is what was sent.
    enum class Framing : std::uint8_t {
        Sound,    // Its header is whole, and the next is in its place.
        Damaged,  // One of the two is damaged, missing or a few bits out of place.
        Broken,   // The next header is far out of place, so bits were lost or added somewhere in this block.
        Missing,  // It has no header, and none follows it in step.
    };

    std::uint64_t begin = 0;  // Of the payload.
    std::uint64_t end = 0;
    bool inverted = false;
    std::optional<std::uint16_t> metric;  // If its sync has no wrong bit.
    Framing framing = Framing::Sound;
};

// Finds the blocks in an unbroken run of bits, at any offset and in either polarity. Where there are no headers it
// goes on at the same pace, so that time is kept. Where the bytes are cut never changes the result.
class DqeBlockFinder {
public:
    explicit DqeBlockFinder(const DqeFormat& format);

    // Starts a run.
    void restart(std::uint64_t position);
    // The blocks that were taken before this can no longer be read.
    void append(Bytes bytes);
    // The next block, once it is known what follows it. `last`: no more of this run will come.
    [[nodiscard]] std::optional<DqeBlock> take(bool last);

    // Up to 57 bits.
    [[nodiscard]] std::uint64_t read(std::uint64_t position, unsigned count, bool inverted) const;
    [[nodiscard]] std::uint64_t end() const { return end_; }

private:
    struct Header {
        std::uint64_t position;
        bool inverted;
    };
    // How the block in hand began.
    enum class Opening : std::uint8_t { StartOfRun, Header, NoHeader };

    [[nodiscard]] bool holds_header_at(std::uint64_t position) const {
        return position + DqeFormat::header_bits <= end_;
    }
    [[nodiscard]] bool has_sync(const Header& header, unsigned errors_allowed) const;
    [[nodiscard]] std::uint64_t id_of(const Header& header) const;
    [[nodiscard]] bool is_confirmed(const Header& header, std::uint64_t due) const;
    [[nodiscard]] std::optional<Header> search(std::uint64_t due) const;
    [[nodiscard]] DqeBlock take_first();
    [[nodiscard]] DqeBlock take_before_missing_header(std::uint64_t due);
    // Gives the block in hand, and opens the one that has this header, or should have had it.
    [[nodiscard]] DqeBlock close(DqeBlock::Framing framing, const Header& next, Opening opening);

    DqeFormat format_;
    SyncSearch search_;
    std::vector<std::uint8_t> buffer_;
    std::uint64_t begin_ = 0;  // The positions that the buffer covers.
    std::uint64_t end_ = 0;
    DqeBlock block_;
    Opening opening_ = Opening::StartOfRun;
    std::optional<std::uint64_t> latest_id_;
};

}  // namespace rebus::pcm
