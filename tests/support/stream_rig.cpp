#include "support/stream_rig.h"

#include <map>

#include "bus/traffic/merge.h"
#include "station/decode/pcm_chain.h"
#include "station/encode/encoder_chain.h"
#include "station/encode/stream_writer.h"
#include "station/input/profile_spec.h"
#include "station/input/resolver.h"
#include "station/output/output_spec.h"
#include "station/report/run_counts.h"
#include "support/dictionary_rig.h"

namespace rebus::test {

StreamRig::StreamRig(std::string_view toml) { profile = input::resolve_stated(profile_from(toml, "rig.toml")); }

ByteVector StreamRig::encode(const Messages& messages, encode::EncoderChainCounts* counts) const {
    mil1553::Buses buses;
    for (const mil1553::Message& sent : messages) buses.insert(sent.bus);
    Memory out;
    encode::EncoderChain encoding("rig", encode::Container::Bits, profile, {}, buses, out);
    feed(encoding, messages);
    if (counts != nullptr) *counts = encoding.counts();
    return out.bytes;
}

Received StreamRig::decode(Bytes bytes, const std::vector<std::size_t>& cuts) const {
    Collector out;
    SampleCollector samples;
    traffic::Merge merge(Ticks{}, out);
    decode::PcmChain chain(profile, {&merge, &samples});
    in_blocks(bytes.size(), cuts, [&](std::size_t offset, std::size_t size) {
        chain.push({bytes.subspan(offset, size), 8 * offset});
    });
    chain.finish();
    return {out.messages, samples.all, chain.status().decoder, out.gaps};
}

ByteVector StreamRig::damaged(Bytes bytes, const channel::DamageSettings& damage, unsigned seed) const {
    Memory out;
    channel::LinkDamage link(damage, profile.format.bit_rate.value_or(1), seed, out);
    link.push({bytes, 0});
    link.finish();
    return out.bytes;
}

Strings StreamRig::values(const Received& received) const {
    Strings values;
    for (const parameters::Sample& sample : received.samples) {
        const parameters::Measurement& measurement = profile.dictionary[sample.measurement];
        values.push_back(measurement.name + "=" + measurement.conversion.text(sample.raw));
    }
    return values;
}

double kept_honestly(const Messages& got, const Messages& sent, Ticks zero, Ticks tolerance) {
    const auto key = [](mil1553::Message one) {
        one.response.fill(mil1553::Message::unknown_response);
        return words_of(mil1553::MessageView(one));
    };
    std::multimap<std::string, Ticks> truth;
    for (const mil1553::Message& one : sent) truth.emplace(key(one), one.time - zero);
    double kept = 0;
    for (const mil1553::Message& one : got) {
        if (one.has(mil1553::error::in_transit)) continue;
        const auto [first, last] = truth.equal_range(key(one));
        const bool was_sent = std::any_of(
            first, last, [&](const auto& entry) { return std::chrono::abs(entry.second - one.time) <= tolerance; });
        EXPECT_TRUE(was_sent) << (first == last ? "never sent: " : "not sent then: ") << format_time(one.time) << " "
                              << key(one);
        ++kept;
    }
    return kept / static_cast<double>(sent.size());
}

}  // namespace rebus::test
