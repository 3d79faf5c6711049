#pragma once

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// Turns frames back into a stream of bits, for a sink that may not be there. Like a `Wire`, it keeps its own sink when
// another is assigned to it.
class BitTap {
public:
    explicit BitTap(BitSink* sink) : sink_(sink), writer_(sink != nullptr ? *sink : no_sink()) {}

    // The frame starts at a byte's first bit, and is in true polarity.
    void put(const Frame& frame) {
        if (!sink_) return;
        writer_.put_bytes({frame.bytes, frame.bits / 8});
        if (const unsigned rest = frame.bits % 8; rest != 0) writer_.put(frame.read(frame.bits - rest, rest), rest);
        writer_.flush();
    }
    void cut() {
        if (sink_) writer_.cut();
    }

private:
    static BitSink& no_sink() {
        static struct Nothing final : BitSink {
            void push(const BitBlock& /*bits*/) override {}
            void finish() override {}
        } nothing;
        return nothing;
    }

    Wire<BitSink> sink_;
    BitWriter writer_;
};

}  // namespace rebus::pcm
