#include "telemetry/signal/half_bits.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rebus::signal {
namespace {

constexpr std::size_t chunk = 64;
constexpr std::size_t chunks_ahead = 8;
constexpr std::size_t padding = 24;  // Bytes.
constexpr std::uint64_t first_halves = 0xAAAA'AAAA'AAAA'AAAA;

std::uint32_t first_of_each_pair(std::uint64_t levels) {
    std::uint64_t bits = (levels & first_halves) >> 1;
    bits = (bits | bits >> 1) & 0x3333'3333'3333'3333;
    bits = (bits | bits >> 2) & 0x0F0F'0F0F'0F0F'0F0F;
    bits = (bits | bits >> 4) & 0x00FF'00FF'00FF'00FF;
    bits = (bits | bits >> 8) & 0x0000'FFFF'0000'FFFF;
    return static_cast<std::uint32_t>(bits | bits >> 16);
}

}  // namespace

void HalfBits::push(const BitBlock& levels) {
    if (levels.position != end_) {
        run(true);
        bytes_.clear();
        confidence_.clear();
        begin_ = end_ = at_ = start_ = levels.position;
    }
    bytes_.resize((end_ - begin_) / 8);
    bytes_.insert(bytes_.end(), levels.bytes.begin(), levels.bytes.end());
    bytes_.resize(bytes_.size() + padding);
    confidence_.insert(confidence_.end(), levels.confidence.begin(), levels.confidence.end());
    end_ += 8 * levels.bytes.size();
    for (const SuspectSpan& doubt : levels.suspect_spans) {
        erasures_.push_back(doubt);
        out_doubts_.push_back({doubt.begin / 2, (doubt.end + 1) / 2, doubt.erased});
    }
    run(false);
    const auto done = static_cast<std::ptrdiff_t>(at_ - begin_);
    bytes_.erase(bytes_.begin(), bytes_.begin() + done / 8);
    confidence_.erase(confidence_.begin(), confidence_.begin() + std::min(done, std::ssize(confidence_)));
    std::erase_if(erasures_, [&](const SuspectSpan& doubt) { return doubt.end <= at_; });
    begin_ = at_;
}

void HalfBits::finish() {
    run(true);
    next_->finish();
}

void HalfBits::run(bool last) {
    const std::uint64_t first = at_;
    while (last ? at_ + 16 <= end_ : at_ + (chunks_ahead + 1) * chunk <= end_) {
        for (std::uint64_t next = at_ + ahead_.size() * chunk; ahead_.size() < chunks_ahead && next + chunk + 2 <= end_;
             next += chunk)
            ahead_.push_back(weigh(next));
        choose_pairing();
        const std::size_t levels = std::min<std::size_t>(chunk, (end_ - at_) / 16 * 16);
        decode(levels / 2);
        at_ += levels;
        if (!ahead_.empty()) ahead_.pop_front();
    }
    if (last) ahead_.clear();
    if (out_.empty()) return;
    next_->push({out_, first / 2, out_doubts_, out_confidence_});
    out_.clear();
    out_confidence_.clear();
    out_doubts_.clear();
}

HalfBits::Evidence HalfBits::weigh(std::uint64_t position) const {
    if (std::ranges::any_of(erasures_, [&](const SuspectSpan& doubt) {
            return doubt.begin < position + chunk && doubt.end > position;
        }))
        return {.erased = true};
    // Each bit says whether the line changes after that level.
    const std::uint64_t edges = levels_at(position) ^ levels_at(position + 1);
    // Biphase has an edge in every bit. A delay code has one between bits just where neither bit has its own.
    const std::uint64_t broken = is_biphase(code_) ? ~edges : (edges << 1 ^ ~(edges | edges << 2)) & ~std::uint64_t{3};
    return {std::popcount(broken & first_halves), std::popcount(broken & ~first_halves)};
}

void HalfBits::choose_pairing() {
    int gain = 0;
    int all = 0;
    std::size_t unsure = 0;  // Chunks that read the same either way, before the first that does not.
    for (const Evidence& evidence : ahead_) {
        gain += odd_ != 0 ? evidence.odd - evidence.even : evidence.even - evidence.odd;
        all += evidence.odd + evidence.even;
        if (gain < 0 && at_ != start_) return;
        if (gain == 0) ++unsure;
    }
    if (gain <= (at_ == start_ ? 0 : 4 + 3.5 * std::sqrt(all))) return;
    odd_ ^= 1;
    // Unless a dropout hides it, the level that slipped is somewhere in here, and bits up to it were or will be
    // misread.
    if (at_ != start_ && std::none_of(ahead_.begin(), ahead_.begin() + static_cast<std::ptrdiff_t>(unsure),
                                      [](const Evidence& evidence) { return evidence.erased; }))
        out_doubts_.push_back({at_ / 2, (at_ + (unsure + 1) * chunk) / 2, true});
}

void HalfBits::decode(std::size_t bits) {
    const std::uint64_t first = at_ + odd_;
    const std::uint64_t levels = levels_at(first);
    const std::uint32_t differ = first_of_each_pair(levels ^ levels << 1);
    std::uint32_t decoded = is_delay(code_) ? differ : first_of_each_pair(levels);
    if (!confidence_.empty()) {
        const auto at = [&](std::uint64_t level) { return level < end_ ? int{confidence_[level - begin_]} : 0; };
        for (std::size_t n = 0; n < bits; ++n) {
            const int early = at(first + 2 * n);
            const int late = at(first + 2 * n + 1);
            const int weaker = std::min(std::abs(early), std::abs(late));
            const std::uint32_t mask = 0x8000'0000U >> n;
            // Both halves of a biphase bit say the same, so together they are 3 dB surer.
            if (is_biphase(code_)) decoded = early > late ? decoded | mask : decoded & ~mask;
            out_confidence_.push_back(static_cast<std::int16_t>(is_biphase(code_)      ? early - late
                                                                : (differ & mask) != 0 ? weaker
                                                                                       : -weaker));
        }
    } else if (is_biphase(code_)) {
        for (unsigned n = 0; n < bits && differ != ~0U; ++n) {
            if ((differ << n >> 31) == 0 && first + 2 * std::uint64_t{n} + 1 < end_)
                out_doubts_.push_back({at_ / 2 + n, at_ / 2 + n + 1, false});
        }
    }
    for (std::size_t n = 0; n < bits; n += 8) out_.push_back(static_cast<std::uint8_t>(decoded >> (24 - n)));
}

}  // namespace rebus::signal
