#pragma once

#include <string>

#include "station/decode/link_status.h"
#include "station/encode/encoder_chain.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"
#include "support/support.h"
#include "telemetry/channel/link_damage.h"

namespace rebus::test {

struct Received {
    Messages messages;  // In time order.
    std::vector<parameters::Sample> samples;
    decode::BusDecoderCounts counts;
    std::vector<mil1553::Gap> gaps;
};

// From messages to bits and back, as the program wires them for a TOML profile.
class StreamRig {
public:
    explicit StreamRig(std::string_view toml);

    ByteVector encode(const Messages& messages, encode::EncoderChainCounts* counts = nullptr) const;
    [[nodiscard]] Received decode(Bytes bytes, const std::vector<std::size_t>& cuts = {}) const;
    [[nodiscard]] ByteVector damaged(Bytes bytes, const channel::DamageSettings& damage, unsigned seed) const;
    // As "name=value".
    [[nodiscard]] Strings values(const Received& received) const;

    input::ResolvedProfile profile;
};

// The share of `sent` that came through, having checked that no other words or faults pass for sound.
double kept_honestly(const Messages& got, const Messages& sent, Ticks zero, Ticks tolerance);

}  // namespace rebus::test
