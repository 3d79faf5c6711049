#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "base/bytes.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "station/job.h"
#include "station/outcome.h"
#include "station/output.h"
#include "station/stream_writer.h"
#include "telemetry/aerospatiale/encoder.h"
#include "telemetry/analog/quick_look.h"
#include "telemetry/chapter8/encoder.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/format.h"

namespace rebus::station {

// The airborne encoder: messages in, a file of bits, a recording or a tape out.
class EncoderChain final : public mil1553::MessageSink {
public:
    // Throws UsageError if the profile cannot carry these buses.
    EncoderChain(const std::string& path, Container container, const Job& job, const mil1553::Buses& buses,
                 ByteSink& out);
    EncoderChain(const EncoderChain&) = delete;
    EncoderChain& operator=(const EncoderChain&) = delete;

    void push(std::span<const mil1553::Message> messages) override;
    void set_watermark(Timestamp watermark) override { encoder_->set_watermark(watermark); }
    void finish() override { encoder_->finish(); }
    void add_counts(Outcome& outcome) const;

private:
    profile::Profile profile_;
    pcm::FrameFormat format_;  // Of all tracks together.
    std::optional<OneBus> one_bus_;
    StreamWriter writer_;
    pcm::Commutator commutator_;
    analog::QuickLook quick_look_;
    std::optional<chapter8::Encoder> chapter8_;
    std::optional<aerospatiale::Encoder> aerospatiale_;
    mil1553::MessageSink* encoder_ = nullptr;
    std::uint64_t with_other_errors_ = 0;
};

}  // namespace rebus::station
