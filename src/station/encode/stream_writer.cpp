#include "station/encode/stream_writer.h"

#include "telemetry/chapter10/recorder.h"
#include "telemetry/chapter10/settings.h"

namespace rebus::encode {
namespace {

bool is_recording(Container container) {
    return container == Container::Chapter10 || container == Container::Chapter10Stream;
}

std::optional<chapter10::PcmWriter> recording_for(Container container, const Impairments& impairments,
                                                  const profile::Profile& profile, const std::string& attributes,
                                                  ByteSink& out) {
    if (!is_recording(container)) return {};
    chapter10::Settings settings = profile.chapter10;
    // The other modes hold only whole frames, with their syncs.
    if (impairments.damage.slips_a_second > 0 || settings.randomized || profile.dqe.is_used())
        settings.mode = chapter10::PcmMode::Throughput;
    pcm::FrameFormat format = profile.format;
    if (profile.dqe.is_used())
        format.bit_rate = format.bit_rate.value_or(0) * profile.dqe.block_bits() / profile.dqe.payload_bits;
    return chapter10::PcmWriter(
        settings, format, attributes, out,
        container == Container::Chapter10 ? chapter10::Medium::File : chapter10::Medium::Network);
}

}  // namespace

profile::Profile StreamWriter::profile_for(Container container, profile::Profile profile) {
    constexpr std::uint64_t usual_bit_rate = 8'000'000;
    constexpr std::uint64_t wav_bit_rate = 1'000'000;  // A WAV takes 16 bytes for each bit.
    profile.format.bit_rate =
        profile.format.bit_rate.value_or(container == Container::Wav ? wav_bit_rate : usual_bit_rate);
    if (is_recording(container)) profile.code = profile.recorded_code();
    if (container != Container::Wav) profile.tape.groups = {{1}};
    return profile;
}

StreamWriter::StreamWriter(Container container, const profile::Profile& profile, const Impairments& impairments,
                           const std::string& attributes, ByteSink& out)
    : profile_(profile_for(container, profile)),
      damaged_(impairments.damage.any()),
      bytes_(out),
      recording_(recording_for(container, impairments, profile_, attributes, out)),
      damage_(impairments.damage, profile_.format.bit_rate.value_or(0) * signal::levels_per_bit(profile_.code),
              impairments.seed, build_receiver(impairments.damage.bit_error_rate)),
      line_(profile_.code, damage_) {
    if (container == Container::Wav) tape_ = std::make_unique<TapeWriter>(impairments, profile_, out);
    if (dqe_)
        damage_.report_fades([&dqe = *dqe_](std::uint64_t begin, std::uint64_t end) { dqe.add_fade(begin, end); });
}

BitSink& StreamWriter::build_receiver(double bit_error_rate) {
    BitSink& store = recording_ ? static_cast<BitSink&>(*recording_) : bytes_;
    if (!profile_.dqe.is_used()) return store;
    return dqe_.emplace(profile_.dqe, bit_error_rate, store);
}

void StreamWriter::add_time_reference(std::uint64_t position, const pcm::StreamTime& time) {
    if (recording_) recording_->add_time_reference(dqe_ ? dqe_->place_of(position) : position, time);
    if (tape_) tape_->add_time_reference(position, time);
}

std::optional<channel::DamageCounts> StreamWriter::damage() const {
    if (const auto on_tape = tape_ ? tape_->damage() : std::nullopt) return on_tape;
    if (damaged_) return damage_.counts();
    return {};
}

}  // namespace rebus::encode
