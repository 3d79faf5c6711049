#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "base/bits.h"
#include "telemetry/pcm/dqe_format.h"

namespace rebus::pcm {

// Bits in, blocks of data quality encapsulation out, as from a receiver that knows its link exactly. The last block
// may be short.
class DqeWriter final : public BitSink {
public:
    DqeWriter(const DqeFormat& format, double bit_error_rate, BitSink& next)
        : format_(format), bit_error_rate_(bit_error_rate), writer_(next) {}

    // Positions that hold only noise. They must come in order, and before their bits.
    void add_fade(std::uint64_t begin, std::uint64_t end);
    void push(const BitBlock& bits) override;
    void finish() override;

    // Where a bit of the payload lies among the blocks.
    [[nodiscard]] std::uint64_t place_of(std::uint64_t position) const {
        return position + (position / format_.payload_bits + 1) * DqeFormat::header_bits;
    }

private:
    void write_block(std::uint64_t bits);

    DqeFormat format_;
    double bit_error_rate_;
    BitWriter writer_;
    std::deque<SuspectSpan> fades_;
    std::vector<std::uint8_t> held_;  // From the byte in which the next block starts.
    std::uint64_t position_ = 0;      // Of that block, in the payload.
    std::uint64_t held_begin_ = 0;
    std::uint64_t end_ = 0;
};

}  // namespace rebus::pcm
