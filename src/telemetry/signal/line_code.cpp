#include "telemetry/signal/line_code.h"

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
        // The line changes in the middle of a mark, and between two bits that are not marks.
        const unsigned edge_before = (mark | last_mark_) ^ 1;
        const unsigned first_half = (history_ ^ edge_before) & 1;
        const unsigned second_half = first_half ^ mark;
        last_mark_ = mark;
        history_ = second_half;
        writer_.put(first_half << 1 | second_half, 2);
        return;
    }
    const ErrorSpread spread = spread_of(code_);
    unsigned feedback = 0;
    if (spread == ErrorSpread::Pair) feedback = history_;
    if (spread == ErrorSpread::Randomizer)
        feedback = history_ >> (randomizer_near_tap - 1) ^ history_ >> (randomizer_far_tap - 1);
    const unsigned level = (mark ^ feedback) & 1;
    history_ = history_ << 1 | level;
    // Biphase sends a one as 10, and a zero as 01.
    writer_.put(is_biphase(code_) ? level + 1 : level, levels_per_bit(code_));
}

}  // namespace rebus::signal
