#pragma once

#include <cstdint>
#include <optional>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/byte_reader.h"
#include "telemetry/aerospatiale/protocol.h"
#include "telemetry/aerospatiale/timestamper.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/gap_finder.h"
#include "telemetry/pcm/link_quality.h"

namespace rebus::aerospatiale {

struct DecoderCounts : ByteCounts, DateCounts {
    std::uint64_t wrong_syncs = 0;  // Words whose sync type only the protocol showed to be wrong.
    bool bit_rate_assumed = false;
    pcm::LinkQuality link;

    friend bool operator==(const DecoderCounts&, const DecoderCounts&) = default;
};

// Turns frames of flagged bytes into the messages of bus 1, in order. Whatever damage may have touched is marked
// `link`. A frame goes through these steps:
//   ByteReader   bytes into words and dates, while its LinkMeter measures the link;
//   Protocol     words into messages with their errors;
//   Timestamper  dates into the messages' times, and losses into gaps.
class Decoder final : public pcm::WordSink {
public:
    Decoder(const Settings& settings, const ClockSettings& clock, const pcm::FrameFormat& format,
            mil1553::MessageSink& next, pcm::ReportSink* reports = nullptr);

    void push(const pcm::WordFrame& frame) override;
    void finish() override;

    [[nodiscard]] DecoderCounts counts() const;
    [[nodiscard]] pcm::GapFinder& gaps() { return timestamper_.gaps(); }

private:
    // Adds the bits that the outside clock shows to be missing before this frame.
    void allow_for_break(const pcm::FrameStamp& stamp);
    // The losses that a frame shows before its bytes are read.
    void note_frame_losses(const pcm::WordFrame& frame, std::uint64_t position);
    void note_discarded_bytes();
    void take_messages(bool no_more_words);

    Ticks quiet_;
    ByteReader reader_;
    Protocol protocol_;
    Timestamper timestamper_;
    Wire<pcm::ReportSink> reports_;
    std::optional<pcm::FrameStamp> previous_;
    std::uint64_t frame_bits_ = 0;    // Of all frames so far.
    std::uint64_t missing_bits_ = 0;  // Added to positions, so that they stay a clock across breaks.
};

}  // namespace rebus::aerospatiale
