#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "base/bits.h"
#include "base/bytes.h"
#include "setup/profile/profile.h"
#include "station/encode/impairments.h"
#include "station/encode/tape_writer.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/chapter10/pcm_writer.h"
#include "telemetry/pcm/dqe_writer.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/signal/line_code.h"

namespace rebus::encode {

enum class Container : std::uint8_t { Bits, Chapter10, Chapter10Stream, Wav };

// All that comes after the airborne encoder: the line code, damage, encapsulation, and the form of the file.
class StreamWriter final : public BitSink, public pcm::ClockSink {
public:
    // `attributes` describe the stream in a recording's setup record.
    StreamWriter(Container container, const profile::Profile& profile, const Impairments& impairments,
                 const std::string& attributes, ByteSink& out);
    StreamWriter(const StreamWriter&) = delete;
    StreamWriter& operator=(const StreamWriter&) = delete;

    // The profile, with the bit rate that such a container has by default.
    [[nodiscard]] static profile::Profile profile_for(Container container, profile::Profile profile);

    void add_time_reference(std::uint64_t position, const pcm::StreamTime& time) override;
    void push(const BitBlock& bits) override { first().push(bits); }
    void finish() override { first().finish(); }
    [[nodiscard]] std::uint64_t bit_rate() const { return profile_.format.bit_rate.value_or(0); }
    // If any was asked for.
    [[nodiscard]] std::optional<channel::DamageCounts> damage() const;

private:
    class BitsToBytes final : public BitSink {
    public:
        explicit BitsToBytes(ByteSink& out) : out_(&out) {}
        void push(const BitBlock& bits) override { out_->write(bits.bytes); }
        void finish() override {}

    private:
        ByteSink* out_;
    };

    // Builds the stage that follows the link, if the profile has a receiver encapsulate its bits.
    BitSink& build_receiver(double bit_error_rate);
    [[nodiscard]] BitSink& first() { return tape_ ? static_cast<BitSink&>(*tape_) : line_; }

    profile::Profile profile_;
    bool damaged_;
    BitsToBytes bytes_;
    std::optional<chapter10::PcmWriter> recording_;
    std::optional<pcm::DqeWriter> dqe_;
    channel::LinkDamage damage_;
    signal::LineEncoder line_;
    std::unique_ptr<TapeWriter> tape_;
};

}  // namespace rebus::encode
