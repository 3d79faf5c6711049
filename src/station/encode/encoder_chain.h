#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/one_bus.h"
#include "setup/profile/profile.h"
#include "station/encode/impairments.h"
#include "station/encode/stream_writer.h"
#include "station/input/resolved_profile.h"
#include "telemetry/aerospatiale/encoder.h"
#include "telemetry/analog/quick_look.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/chapter8/encoder.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame_maker.h"

namespace rebus::encode {

struct EncoderChainCounts {
    pcm::EncoderCounts stream;
    std::optional<aerospatiale::EncoderCounts> aerospatiale;
    std::uint64_t with_other_errors = 0;  // Messages whose words do not show the errors that they were marked with.
    std::uint64_t bit_rate = 0;           // Of each track.
    std::uint64_t tracks = 1;
    std::map<mil1553::BusNumber, unsigned> bus_labels;
};

// The airborne encoder: messages in, a file of bits, a recording or a tape out.
class EncoderChain final : public mil1553::MessageSink {
public:
    // Throws UsageError if the profile cannot carry these buses.
    EncoderChain(const std::string& name, Container container, const input::ResolvedProfile& profile,
                 const Impairments& impairments, const mil1553::Buses& buses, ByteSink& out);
    EncoderChain(const EncoderChain&) = delete;
    EncoderChain& operator=(const EncoderChain&) = delete;

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp watermark) override { encoder_->set_watermark(watermark); }
    void finish() override { encoder_->finish(); }
    [[nodiscard]] EncoderChainCounts counts() const;
    [[nodiscard]] std::optional<channel::DamageCounts> damage() const { return writer_.damage(); }
    [[nodiscard]] Diagnostics diagnostics() const { return one_bus_ ? one_bus_->diagnostics() : Diagnostics{}; }

private:
    profile::Profile profile_;
    pcm::FrameFormat format_;  // Of all tracks together.
    std::optional<traffic::OneBus> one_bus_;
    StreamWriter writer_;
    pcm::Commutator commutator_;
    analog::QuickLook quick_look_;
    std::optional<chapter8::Encoder> chapter8_;
    std::optional<aerospatiale::Encoder> aerospatiale_;
    mil1553::MessageSink* encoder_ = nullptr;
    std::uint64_t with_other_errors_ = 0;
};

}  // namespace rebus::encode
