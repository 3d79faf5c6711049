#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "base/bits.h"
#include "base/bytes.h"
#include "base/text.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/decode/link_status.h"
#include "telemetry/pcm/frame.h"

namespace rebus::decode {

class FrameArchive;

// A sink that wants nothing.
[[nodiscard]] mil1553::MessageSink& nowhere();

// Where a source's products go. Only one that holds bits has samples or bits to give.
struct Taps {
    mil1553::MessageSink* messages = &nowhere();
    parameters::SampleSink* samples = nullptr;
    BitSink* bits = nullptr;
    // If set, a source of one PCM stream gives its frames here, and neither messages nor samples.
    pcm::FrameSink* frames = nullptr;
    // It goes wherever `bits` goes, and gets the frames that are decoded there.
    FrameArchive* archive = nullptr;
};

struct InputBlock {
    Bytes bytes;
    std::uint64_t offset = 0;  // Of the first byte, in the input.
    // Only the payloads of datagrams have these. A block that tells of a break has no bytes.
    bool is_break = false;
    std::optional<pcm::StreamTime> time;  // Of the first byte.
    // Why bytes are missing at a break, or may be missing before the first byte.
    std::optional<mil1553::GapCause> interruption;
};

// The stages that turn one kind of input into messages, not yet in time order. Its constructor wires them.
class Source {
public:
    virtual ~Source() = default;
    virtual void push(const InputBlock& block) = 0;
    virtual void finish() = 0;
    [[nodiscard]] virtual LinkStatus status() const = 0;
    // A source of text may give this stage up, for another thread to run. It then takes only clean text.
    [[nodiscard]] virtual std::optional<TextCleaner> take_cleaner() { return {}; }
    // A source in the same state, which feeds the taps.
    [[nodiscard]] virtual std::unique_ptr<Source> copy(const Taps& taps) const = 0;
};

// Builds a source from the arguments, and gives it the original's state. It keeps its own wiring: see `Wire`.
template <class Stages, class... Arguments>
[[nodiscard]] std::unique_ptr<Stages> rebuilt(const Stages& original, const Arguments&... arguments) {
    auto twin = std::make_unique<Stages>(arguments...);
    *twin = original;
    return twin;
}

}  // namespace rebus::decode
