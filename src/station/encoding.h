#pragma once

#include <optional>

#include "aerospatiale/encoder.h"
#include "analysis/quick_look.h"
#include "chapter10/pcm_writer.h"
#include "chapter8/encoder.h"
#include "station/job.h"
#include "station/output.h"
#include "synth/link_damage.h"

namespace rebus::station {

// The airborne encoder and the radio link: messages in, a file of bits or a recording out.
class Encoding final : public mil1553::MessageSink {
public:
    enum class Container : std::uint8_t { Bits, Chapter10 };

    // Throws UsageError if the profile cannot carry these buses.
    Encoding(const std::string& path, Container container, const Job& job, const mil1553::Buses& buses, ByteSink& out);
    Encoding(const Encoding&) = delete;
    Encoding& operator=(const Encoding&) = delete;

    void push(std::span<const mil1553::Message> messages) override;
    void advance(Mark mark) override { encoder_->advance(mark); }
    void finish() override { encoder_->finish(); }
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

    profile::Profile profile_;
    bool damaged_;
    std::optional<OneBus> one_bus_;
    BitsToBytes bytes_;
    std::optional<chapter10::PcmWriter> recording_;
    synth::LinkDamage damage_;
    pcm::Commutator commutator_;
    analysis::QuickLook quick_look_;
    std::optional<chapter8::Encoder> chapter8_;
    std::optional<aerospatiale::Encoder> aerospatiale_;
    mil1553::MessageSink* encoder_ = nullptr;
};

}  // namespace rebus::station
