#include "station/stream_writer.h"

#include "telemetry/chapter10/recorder.h"
#include "telemetry/chapter10/settings.h"

namespace rebus::station {
namespace {

bool is_recording(Container container) {
    return container == Container::Chapter10 || container == Container::Chapter10Stream;
}

std::optional<chapter10::PcmWriter> recording_for(Container container, const Job& job, const profile::Profile& profile,
                                                  const std::string& attributes, ByteSink& out) {
    if (!is_recording(container)) return {};
    chapter10::Settings settings = profile.chapter10;
    // The other modes hold only whole frames, with their syncs.
    if (job.damage.slips_a_second > 0 || settings.randomized) settings.mode = chapter10::PcmMode::Throughput;
    return chapter10::PcmWriter(
        settings, profile.format, attributes, out,
        container == Container::Chapter10 ? chapter10::Medium::File : chapter10::Medium::Network);
}

}  // namespace

std::optional<Container> container_for(std::string_view ending) {
    if (ending == ".bin") return Container::Bits;
    if (ending == ".wav") return Container::Wav;
    return ending == ".c10" || ending == ".ch10" ? std::optional(Container::Chapter10) : std::nullopt;
}

profile::Profile StreamWriter::profile_for(Container container, const Job& job) {
    profile::Profile profile = job.profile;
    // A WAV takes 16 bytes for each bit.
    profile.format.bit_rate = profile.format.bit_rate.value_or(container == Container::Wav ? 1'000'000 : 8'000'000);
    if (is_recording(container)) profile.code = profile.recorded_code();
    if (container != Container::Wav) profile.tape.groups = {{1}};
    return profile;
}

StreamWriter::StreamWriter(Container container, const Job& job, const std::string& attributes, ByteSink& out)
    : profile_(profile_for(container, job)),
      damaged_(job.damage.any()),
      bytes_(out),
      recording_(recording_for(container, job, profile_, attributes, out)),
      damage_(job.damage, profile_.format.bit_rate.value_or(0) * signal::levels_per_bit(profile_.code), job.flight.seed,
              recording_ ? static_cast<BitSink&>(*recording_) : bytes_),
      line_(profile_.code, damage_) {
    if (container == Container::Wav) tape_ = std::make_unique<TapeRecording>(job, profile_, out);
}

void StreamWriter::add_time_reference(std::uint64_t position, const pcm::StreamTime& time) {
    if (recording_) recording_->add_time_reference(position, time);
    if (tape_) tape_->add_time_reference(position, time);
}

void StreamWriter::add_counts(Outcome& outcome) const {
    outcome.encoded_bit_rate = profile_.format.bit_rate.value_or(0);
    if (damaged_) outcome.damage = damage_.counts();
    if (tape_) tape_->add_counts(outcome);
}

}  // namespace rebus::station
