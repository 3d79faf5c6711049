#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/replay/live_delay.h"
#include "station/adapter/transmitter.h"
#include "station/encode/encoder_chain.h"
#include "station/io/problems.h"
#include "telemetry/channel/link_damage.h"

namespace rebus::output {

struct TransmitterStatus {
    std::string name;
    std::optional<mil1553::BusNumber> bus;
    adapter::TransmitterCounts counts;
    std::optional<replay::DelayCounts> delay;
    Ticks queued{};  // How far ahead of its clock it has been given messages.
    // Those that it was sent and never played. Known only once it has played to the end.
    std::optional<std::uint64_t> dropped_words;
};

struct SenderCounts {
    std::string name;
    std::uint64_t sent;
    std::uint64_t unsent;
    std::optional<replay::DelayCounts> delay;
};

// Of one output, or of several together.
struct OutputCounts {
    std::optional<encode::EncoderChainCounts> encoder;
    std::optional<channel::DamageCounts> damage;
    std::vector<TransmitterStatus> transmitters;
    std::vector<SenderCounts> senders;
    std::uint64_t dropped = 0;  // Messages that an output's queue had no room for.
    io::Problems problems;

    // Of several encoders, the last one's counts are kept.
    void add(const OutputCounts& more);
};

[[nodiscard]] OutputCounts counts_of(const encode::EncoderChain& encoder);

}  // namespace rebus::output
