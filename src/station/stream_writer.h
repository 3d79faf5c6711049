#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "base/bits.h"
#include "base/bytes.h"
#include "setup/profile/profile.h"
#include "station/job.h"
#include "station/outcome.h"
#include "station/tape_recording.h"
#include "telemetry/channel/link_damage.h"
#include "telemetry/chapter10/pcm_writer.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/signal/line_code.h"

namespace rebus::station {

enum class Container : std::uint8_t { Bits, Chapter10, Chapter10Stream, Wav };

// The container that a file's ending, with its dot and in lower case, calls for.
[[nodiscard]] std::optional<Container> container_for(std::string_view ending);

// All that comes after the airborne encoder: the line code, damage, and the form of the file.
class StreamWriter final : public BitSink, public pcm::ClockSink {
public:
    // `attributes` describe the stream in a recording's setup record.
    StreamWriter(Container container, const Job& job, const std::string& attributes, ByteSink& out);
    StreamWriter(const StreamWriter&) = delete;
    StreamWriter& operator=(const StreamWriter&) = delete;

    // The job's profile, with the bit rate that such a container has by default.
    [[nodiscard]] static profile::Profile profile_for(Container container, const Job& job);

    void add_time_reference(std::uint64_t position, const pcm::StreamTime& time) override;
    void push(const BitBlock& bits) override { first().push(bits); }
    void finish() override { first().finish(); }
    void add_counts(Outcome& outcome) const;

private:
    class BitsToBytes final : public BitSink {
    public:
        explicit BitsToBytes(ByteSink& out) : out_(&out) {}
        void push(const BitBlock& bits) override { out_->write(bits.bytes); }
        void finish() override {}

    private:
        ByteSink* out_;
    };

    [[nodiscard]] BitSink& first() { return tape_ ? static_cast<BitSink&>(*tape_) : line_; }

    profile::Profile profile_;
    bool damaged_;
    BitsToBytes bytes_;
    std::optional<chapter10::PcmWriter> recording_;
    channel::LinkDamage damage_;
    signal::LineEncoder line_;
    std::unique_ptr<TapeRecording> tape_;
};

}  // namespace rebus::station
