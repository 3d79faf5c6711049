#pragma once

#include <cstdint>
#include <memory>

#include "station/decode/source.h"
#include "telemetry/pcm/frame_gate.h"

namespace rebus::decode {

// A source for one recording of a reel. It lets its owner use its `pcm::FrameGate`, with places that are offsets in
// the input.
class RecordingChain : public Source {
public:
    [[nodiscard]] virtual pcm::Footing footing() const = 0;
    // Calls nothing but the gate, so its own sink may call it.
    virtual bool hold_all() = 0;
    virtual void release() = 0;
    virtual void refuse_from(std::uint64_t offset) = 0;
    // Before `finish`.
    virtual void end_at(std::uint64_t offset) = 0;
    // Before the first block. What lies before this offset is no loss to it.
    virtual void start_at(std::uint64_t /*offset*/) {}
    virtual void start_holding() = 0;

    [[nodiscard]] virtual std::unique_ptr<RecordingChain> copy_chain(const Taps& taps) const = 0;
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const final { return copy_chain(taps); }
};

}  // namespace rebus::decode
