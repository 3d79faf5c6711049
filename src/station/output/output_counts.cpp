#include "station/output/output_counts.h"

namespace rebus::output {

void OutputCounts::add(const OutputCounts& more) {
    if (more.encoder) encoder = more.encoder;
    if (more.damage) damage = more.damage;
    transmitters.insert(transmitters.end(), more.transmitters.begin(), more.transmitters.end());
    senders.insert(senders.end(), more.senders.begin(), more.senders.end());
    dropped += more.dropped;
    problems.add(more.problems);
}

OutputCounts counts_of(const encode::EncoderChain& encoder) {
    return {.encoder = encoder.counts(), .damage = encoder.damage(), .problems = {encoder.diagnostics()}};
}

}  // namespace rebus::output
