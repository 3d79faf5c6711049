#include "support/combine_rig.h"

#include <numbers>
#include <set>

#include "base/random.h"
#include "bus/traffic/merge.h"
#include "station/decode/bus_decoder.h"

namespace rebus::test {
namespace {

combine::Settings combining(const profile::Profile& profile, const std::vector<Reception>& receptions,
                            std::size_t search_bytes) {
    combine::Settings settings{.format = profile.format, .search_bytes = search_bytes};
    if (profile.encoding == profile::Encoding::Chapter8) settings.chapter8 = profile.chapter8;
    if (profile.encoding == profile::Encoding::Aerospatiale) settings.aerospatiale = profile.aerospatiale;
    for (const Reception& one : receptions)
        settings.inputs.push_back({one.soft, signal::spread_of(one.code.value_or(profile.code))});
    return settings;
}

}  // namespace

Reception received_softly(Bytes bytes, double ebn0_db, unsigned seed) {
    Random random(seed);
    const double variance = 0.5 / std::pow(10, ebn0_db / 10);
    Reception got{.bytes = ByteVector(bytes.size()), .soft = true};
    for (std::size_t n = 0; n < 8 * bytes.size(); ++n) {
        const double radius = std::sqrt(-2 * variance * std::log(random.fraction()));
        const double sent = (bytes[n / 8] << n % 8 & 0x80) != 0 ? 1 : -1;
        const double level = sent + radius * std::cos(2 * std::numbers::pi * random.fraction());
        got.confidence.push_back(static_cast<std::int16_t>(16 * 2 * level / variance));
        if (level > 0) got.bytes[n / 8] |= static_cast<std::uint8_t>(0x80 >> n % 8);
    }
    return got;
}

void FrameKeeper::push(const pcm::Frame& frame) {
    EXPECT_EQ(frame.first_bit, 0U);
    EXPECT_FALSE(frame.inverted);
    frames.push_back({frame.stamp,
                      {frame.bytes, frame.bytes + frame.bits / 8},
                      {frame.suspect_spans.begin(), frame.suspect_spans.end()},
                      {frame.confidence.begin(), frame.confidence.end()},
                      {frame.disputed.begin(), frame.disputed.end()}});
}

void FrameKeeper::finish() { finished = true; }

CombineRig::CombineRig(const StreamRig& rig, std::vector<Reception> receptions, std::size_t search_bytes)
    : combiner(combining(rig.profile, receptions, search_bytes), out),
      fed(receptions.size()),
      rig_(rig),
      receptions_(std::move(receptions)) {
    for (std::size_t n = 0; n < receptions_.size(); ++n) {
        profile::Profile profile = rig.profile;
        profile.code = receptions_[n].code.value_or(profile.code);
        sources_.emplace_back(profile, combiner.inlet(n), nullptr);
        if (const auto clock = receptions_[n].clock) sources_.back().clock().add_time_reference(0, {{0, *clock}});
    }
}

void CombineRig::feed(std::size_t input, std::size_t bytes) {
    const Reception& from = receptions_[input];
    const std::size_t at = fed[input];
    bytes = std::min(bytes, from.bytes.size() - at);
    if (bytes == 0) return sources_[input].finish();
    BitBlock block{Bytes(from.bytes).subspan(at, bytes), 8 * at};
    if (at == 0) block.suspect_spans = from.suspect_spans;
    if (!from.confidence.empty()) block.confidence = std::span(from.confidence).subspan(8 * at, 8 * bytes);
    fed[input] += bytes;
    sources_[input].push(block);
}

void CombineRig::run(std::size_t block_bytes) {
    while (const auto input = combiner.wanted()) feed(*input, block_bytes);
    EXPECT_TRUE(out.finished);
    for (std::size_t n = 1; n < out.frames.size(); ++n) {
        const KeptFrame& before = out.frames[n - 1];
        EXPECT_GE(out.frames[n].stamp.position, before.stamp.position + 8 * before.bytes.size()) << "frame " << n;
    }
}

ByteVector CombineRig::stream() const {
    ByteVector bytes;
    for (const KeptFrame& frame : out.frames) bytes.insert(bytes.end(), frame.bytes.begin(), frame.bytes.end());
    return bytes;
}

std::size_t CombineRig::gaps() const {
    std::size_t gaps = 0;
    for (std::size_t n = 1; n < out.frames.size(); ++n) gaps += out.frames[n].stamp.follows_gap ? 1U : 0U;
    return gaps;
}

Received CombineRig::decoded() const {
    Collector messages;
    traffic::Merge merge(Ticks{}, messages);
    decode::BusDecoder decoder(rig_.profile, {&merge, nullptr});
    for (const KeptFrame& frame : out.frames) {
        ByteVector bytes = frame.bytes;
        bytes.resize(bytes.size() + pcm::Frame::readable_past_end);
        decoder.push(
            {.stamp = frame.stamp,
             .bytes = bytes.data(),
             .bits = static_cast<unsigned>(8 * frame.bytes.size()),
             .suspect_spans = frame.suspect_spans,
             .confidence = std::span(frame.confidence).first(std::min(frame.confidence.size(), 8 * frame.bytes.size())),
             .disputed = frame.disputed});
    }
    decoder.finish();
    return {messages.messages, {}, decoder.counts(), messages.gaps};
}

Score score_of(const Messages& got, const Messages& clean, bool timed) {
    const auto key = [&](const mil1553::Message& one) {
        return fmt::format("{} {} {}", one.bus, timed ? one.time.count() : 0, words_of(mil1553::MessageView(one)));
    };
    std::multiset<std::string> left;
    for (const mil1553::Message& one : clean) left.insert(key(one));
    Score score;
    for (const mil1553::Message& one : got) {
        if (one.has(mil1553::error::in_transit)) continue;
        if (const auto found = left.find(key(one)); found != left.end()) {
            left.erase(found);
        } else {
            ++score.wrong;
        }
    }
    score.right = 1 - static_cast<double>(left.size()) / static_cast<double>(clean.size());
    return score;
}

}  // namespace rebus::test
