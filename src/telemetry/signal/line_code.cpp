#include "telemetry/signal/line_code.h"

#include <utility>

namespace rebus::signal {

void LineEncoder::push(const BitBlock& bits) {
    if (code_ == LineCode::NrzL) return next_->push(bits);
    for (const std::uint8_t byte : bits.bytes) {
        for (unsigned n = 8; n-- > 0;) put(unsigned{byte} >> n & 1);
    }
    writer_.flush();
}

void LineEncoder::put(unsigned bit) {
    const unsigned mark = is_space(code_) ? bit ^ 1 : bit;
    if (is_delay(code_)) {
        const unsigned first = (history_ ^ ~(mark | std::exchange(last_mark_, mark))) & 1;
        history_ = first ^ mark;
        return writer_.put(first << 1 | history_, 2);
    }
    const ErrorSpread spread = spread_of(code_);
    const unsigned feedback = spread == ErrorSpread::Pair         ? history_
                              : spread == ErrorSpread::Randomizer ? history_ >> 13 ^ history_ >> 14
                                                                  : 0;
    const unsigned level = (mark ^ feedback) & 1;
    history_ = history_ << 1 | level;
    writer_.put(is_biphase(code_) ? level + 1 : level, levels_per_bit(code_));
}

}  // namespace rebus::signal
