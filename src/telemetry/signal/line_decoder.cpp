#include "telemetry/signal/line_decoder.h"

#include <algorithm>
#include <cmath>

#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {

LineDecoder::LineDecoder(LineCode code, double doubt, BitSink& next) : feedback_(code, doubt, next) {
    if (levels_per_bit(code) == 2) halves_.emplace(code, feedback_);
}

LineDecoder::Feedback::Feedback(LineCode code, double doubt, BitSink& next)
    : spread_(spread_of(code)),
      inversion_(is_space(code) ? ~std::uint64_t{0} : 0),
      least_confidence_(static_cast<int>(TimingLoop::confidence_steps * std::log((1 - doubt) / doubt))),
      next_(&next) {}

void LineDecoder::Feedback::push(const BitBlock& levels) {
    if (spread_ == ErrorSpread::One && inversion_ == 0) return next_->push(levels);
    const std::size_t size = levels.bytes.size();
    out_.assign(levels.bytes.begin(), levels.bytes.end());
    out_.resize(size + sizeof history_);
    for (std::size_t at = 0; at < size; at += sizeof history_) {
        const std::uint64_t line = __builtin_bswap64(load_little<std::uint64_t>(&out_[at]));
        const auto earlier = [&](unsigned bits) { return line >> bits | history_ << (64 - bits); };
        const std::uint64_t feedback = spread_ == ErrorSpread::Pair         ? earlier(1)
                                       : spread_ == ErrorSpread::Randomizer ? earlier(14) ^ earlier(15)
                                                                            : 0;
        const std::uint64_t data = __builtin_bswap64(line ^ feedback ^ inversion_);
        std::memcpy(&out_[at], &data, sizeof data);
        history_ = size - at >= sizeof history_ ? line : earlier(static_cast<unsigned>(64 - 8 * (size - at)));
    }

    suspect_spans_.assign(levels.suspect_spans.begin(), levels.suspect_spans.end());
    for (std::size_t n = 0; spread_ == ErrorSpread::Pair && n < levels.confidence.size(); ++n) {
        if (std::abs(levels.confidence[n]) < least_confidence_)
            suspect_spans_.push_back({levels.position + n, levels.position + n + 1, false});
    }
    for (SuspectSpan& doubt : suspect_spans_) doubt.end += reach_of(spread_);
    next_->push({Bytes(out_).first(size), levels.position, suspect_spans_, levels.confidence});
}

}  // namespace rebus::signal
