#include "telemetry/signal/line_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {
namespace {

// Confidence is worked out a byte's worth at a time, in loops of fixed length that the compiler turns into vector code.
using ByteConfidence = std::array<std::int16_t, 8>;

ByteConfidence magnitudes_of(const std::int16_t* confidence) {
    ByteConfidence magnitudes;
    for (std::size_t n = 0; n < magnitudes.size(); ++n)
        magnitudes[n] = std::max(confidence[n], static_cast<std::int16_t>(-confidence[n]));
    return magnitudes;
}

// The least of three magnitudes for each bit of the byte, with that bit's sign.
ByteConfidence weakest_of(const std::int16_t* a, const std::int16_t* b, const std::int16_t* c, std::uint8_t byte) {
    static constexpr ByteConfidence masks{0x80, 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01};
    ByteConfidence confidence;
    for (std::size_t n = 0; n < confidence.size(); ++n) {
        const std::int16_t weakest = std::min(a[n], std::min(b[n], c[n]));
        const auto bit = static_cast<std::int16_t>(byte & masks[n]);
        confidence[n] = bit != 0 ? weakest : static_cast<std::int16_t>(-weakest);
    }
    return confidence;
}

}  // namespace

LineDecoder::LineDecoder(LineCode code, double error_chance_limit, BitSink& next)
    : feedback_(code, error_chance_limit, next) {
    if (levels_per_bit(code) == 2) halves_.emplace(code, feedback_);
}

LineDecoder::Feedback::Feedback(LineCode code, double error_chance_limit, BitSink& next)
    : spread_(spread_of(code)),
      inversion_(is_space(code) ? ~std::uint64_t{0} : 0),
      least_confidence_(
          static_cast<int>(TimingLoop::confidence_steps * std::log((1 - error_chance_limit) / error_chance_limit))),
      next_(&next) {}

void LineDecoder::Feedback::push(const BitBlock& levels) {
    if (spread_ == ErrorSpread::One && inversion_ == 0) return next_->push(levels);
    decode_bits(levels.bytes);
    decode_confidence(levels);
    find_suspect_spans(levels);
    next_->push({Bytes(out_).first(levels.bytes.size()), levels.position, suspect_spans_, confidence_});
}

void LineDecoder::Feedback::decode_bits(Bytes levels) {
    const std::size_t size = levels.size();
    out_.assign(levels.begin(), levels.end());
    out_.resize(size + sizeof history_);
    for (std::size_t at = 0; at < size; at += sizeof history_) {
        const std::uint64_t line = __builtin_bswap64(load_little<std::uint64_t>(&out_[at]));
        const auto earlier = [&](unsigned bits) { return line >> bits | history_ << (64 - bits); };
        std::uint64_t feedback = 0;
        if (spread_ == ErrorSpread::Pair) feedback = earlier(1);
        if (spread_ == ErrorSpread::Randomizer) feedback = earlier(randomizer_near_tap) ^ earlier(randomizer_far_tap);
        const std::uint64_t data = __builtin_bswap64(line ^ feedback ^ inversion_);
        std::memcpy(&out_[at], &data, sizeof data);
        history_ = size - at >= sizeof history_ ? line : earlier(static_cast<unsigned>(64 - 8 * (size - at)));
    }
}

void LineDecoder::Feedback::decode_confidence(const BitBlock& levels) {
    const std::size_t count = levels.confidence.size();
    confidence_.resize(count);
    if (count == 0) return;
    const std::size_t far_tap = reach_of(spread_);
    const std::size_t near_tap = spread_ == ErrorSpread::Randomizer ? randomizer_near_tap : far_tap;
    // Nothing is known of the levels before the stream's start, or before a break.
    if (levels.position != end_) magnitudes_.clear();
    end_ = levels.position + count;
    magnitudes_.resize(far_tap + count);

    std::int16_t* const own = magnitudes_.data() + far_tap;
    for (std::size_t n = 0; n < count; n += 8)
        std::memcpy(own + n, magnitudes_of(&levels.confidence[n]).data(), sizeof(ByteConfidence));
    for (std::size_t n = 0; n < count; n += 8) {
        const ByteConfidence decoded = weakest_of(own + n, own + n - near_tap, own + n - far_tap, out_[n / 8]);
        std::memcpy(&confidence_[n], decoded.data(), sizeof decoded);
    }
    std::copy(own + count - far_tap, own + count, magnitudes_.begin());
}

void LineDecoder::Feedback::find_suspect_spans(const BitBlock& levels) {
    suspect_spans_.assign(levels.suspect_spans.begin(), levels.suspect_spans.end());
    for (std::size_t n = 0; spread_ == ErrorSpread::Pair && n < levels.confidence.size(); ++n) {
        if (std::abs(levels.confidence[n]) < least_confidence_)
            suspect_spans_.push_back({levels.position + n, levels.position + n + 1, false});
    }
    for (SuspectSpan& span : suspect_spans_) span.end += reach_of(spread_);
}

}  // namespace rebus::signal
