#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/slot_map.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::pcm {

// Takes the bus data out of frames, as units of 8 or 24 bits in true polarity. A frame that ended early gives the units
// that it has. Where the slots differ from one minor frame to the next, a frame without a number is a gap.
class Decommutator final : public FrameSink {
public:
    Decommutator(const FrameFormat& format, unsigned unit_bits, WordSink& next);

    void push(const Frame& frame) override;
    void finish() override { next_->finish(); }

private:
    // Each fills `units_` and returns their number. unpack() is the fast path, for slots whose bits can be read as they
    // lie; gather() reads word by word, for PCM parity or reversed bit order.
    std::size_t unpack(const Frame& frame, const SlotMap::Minor& minor);
    std::size_t gather(const Frame& frame, const SlotMap::Minor& minor);

    void list_suspect_units(const Frame& frame, std::span<const std::uint32_t> offsets);
    void list_disputed_units(const Frame& frame, unsigned minor, std::size_t count);

    std::shared_ptr<const SlotMap> slots_;
    WordCoding coding_;
    unsigned unit_bits_;
    unsigned frame_bits_;
    Wire<WordSink> next_;
    bool skipped_ = false;
    std::optional<Interruption> skipped_interruption_;
    std::vector<std::uint32_t> units_;
    std::vector<std::uint32_t> failed_;
    std::vector<std::uint32_t> erased_;
    std::vector<std::uint32_t> disputed_;
};

}  // namespace rebus::pcm
