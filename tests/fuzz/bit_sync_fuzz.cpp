#include "harness.h"
#include "station/decode/tape_source.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/io/input.h"
#include "station/io/sample_layout.h"
#include "station/io/samples.h"
#include "station/output/output_spec.h"
#include "telemetry/signal/bit_sync.h"

namespace rebus::fuzz {

// A WAV file, or else bytes that are the heights of a signal's levels.
void run(FuzzedDataProvider& data) {
    const auto code = data.ConsumeIntegralInRange<std::size_t>(0, signal::line_code_names.size() - 1);
    const double period = data.ConsumeFloatingPointInRange(2.9, 40.0);
    std::vector<std::string> settings{"pcm.bit_rate=5e4", "pcm.words=8",
                                      "pcm.code=" + std::string(signal::line_code_names[code])};
    const bool two_channels = data.ConsumeBool();
    if (two_channels) settings.emplace_back(data.ConsumeBool() ? "tape.tracks=1,2" : "tape.irig_channel=2");
    input::ResolvedProfile profile = input::resolve_stated(spec_with(settings));
    std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    const bool is_wav = io::looks_like_wav(bytes);
    if (!is_wav) {
        std::vector<std::uint8_t> samples(static_cast<std::size_t>(static_cast<double>(bytes.size()) * period));
        for (std::size_t n = 0; n < samples.size(); ++n)
            samples[n] = bytes[static_cast<std::size_t>(static_cast<double>(n) / period)];
        bytes = std::move(samples);
    }
    io::Input input("fuzz", bytes);
    const std::size_t channels = two_channels ? 2 : 1;
    const double rate = period / static_cast<double>(channels) * 5e4 * signal::levels_per_bit(profile.code);
    const io::SampleLayout layout = is_wav
                                        ? io::read_wav_layout(input)
                                        : io::SampleLayout{SampleType::Signed8, false, channels, rate, 0, bytes.size()};
    io::Samples samples({{&input, layout}}, false);
    // The resolver refuses what the chain is not made for.
    const double samples_per_level = layout.rate / 5e4 / signal::levels_per_bit(profile.code);
    if (samples.channels() < channels || samples_per_level < signal::BitSyncSettings::fewest_samples ||
        samples_per_level > signal::BitSyncSettings::most_samples)
        return;
    const auto source = decode::tape_source({samples.channels(), layout.rate}, profile);
    play(*source, profile, samples.read(0));
}

}  // namespace rebus::fuzz
