#include "support/tape_rig.h"

namespace rebus::test {

Samples played(Bytes levels, double samples_per_level, const channel::WearSettings& wear, unsigned seed) {
    channel::TapeTrack track(wear, samples_per_level, 1e6, seed);
    track.push({levels, 0});
    channel::TapeTransport transport(wear, samples_per_level, 1e6);
    const auto end = static_cast<double>(track.levels());
    Samples samples;
    for (auto places = transport.run_to(end); places.size() > 1; places = transport.run_to(end)) {
        const std::size_t done = samples.size();
        samples.resize(done + places.size() - 1);
        track.play(places, &samples[done], 1);
    }
    return samples;
}

void BitCollector::push(const BitBlock& bits) {
    bytes.insert(bytes.end(), bits.bytes.begin(), bits.bytes.end());
    confidence.insert(confidence.end(), bits.confidence.begin(), bits.confidence.end());
    for (const SuspectSpan& doubt : bits.suspect_spans) {
        for (std::uint64_t position = doubt.begin; position < doubt.end; ++position) doubted.insert(position);
    }
}

}  // namespace rebus::test
