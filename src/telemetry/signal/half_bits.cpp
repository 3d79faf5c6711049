#include "telemetry/signal/half_bits.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace rebus::signal {
namespace {

constexpr std::size_t chunk = 64;          // Levels.
constexpr std::size_t levels_a_byte = 16;  // Of output.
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
    for (const SuspectSpan& span : levels.suspect_spans) {
        erasures_.push_back(span);
        out_suspect_spans_.push_back({span.begin / 2, (span.end + 1) / 2, span.erased});
    }
    run(false);
    const auto done = static_cast<std::ptrdiff_t>(at_ - begin_);
    bytes_.erase(bytes_.begin(), bytes_.begin() + done / 8);
    confidence_.erase(confidence_.begin(), confidence_.begin() + std::min(done, std::ssize(confidence_)));
    std::erase_if(erasures_, [&](const SuspectSpan& span) { return span.end <= at_; });
    begin_ = at_;
}

void HalfBits::finish() {
    run(true);
    next_->finish();
}

bool HalfBits::can_decode_chunk(bool last) const {
    const std::size_t needed = last ? levels_a_byte : (chunks_ahead + 1) * chunk;
    return at_ + needed <= end_;
}

void HalfBits::run(bool last) {
    const std::uint64_t first = at_;
    while (can_decode_chunk(last)) {
        for (std::uint64_t next = at_ + ahead_.size() * chunk; ahead_.size() < chunks_ahead && next + chunk + 2 <= end_;
             next += chunk)
            ahead_.push_back(count_violations(next));
        choose_pairing();
        const std::size_t levels = std::min<std::size_t>(chunk, (end_ - at_) / levels_a_byte * levels_a_byte);
        decode(levels / 2);
        at_ += levels;
        if (!ahead_.empty()) ahead_.pop_front();
    }
    if (last) ahead_.clear();
    if (out_.empty()) return;
    next_->push({out_, first / 2, out_suspect_spans_, out_confidence_});
    out_.clear();
    out_confidence_.clear();
    out_suspect_spans_.clear();
}

HalfBits::Violations HalfBits::count_violations(std::uint64_t position) const {
    const auto overlaps = [&](const SuspectSpan& span) { return span.begin < position + chunk && span.end > position; };
    if (std::ranges::any_of(erasures_, overlaps)) return {.erased = true};
    // Each bit says whether the line changes after that level.
    const std::uint64_t edges = levels_at(position) ^ levels_at(position + 1);
    // Biphase has an edge in every bit. A delay code has one between bits just where neither bit has its own.
    const std::uint64_t broken = is_biphase(code_) ? ~edges : (edges << 1 ^ ~(edges | edges << 2)) & ~std::uint64_t{3};
    return {std::popcount(broken & first_halves), std::popcount(broken & ~first_halves)};
}

void HalfBits::choose_pairing() {
    const bool at_start = at_ == start_;
    int advantage = 0;  // How many fewer rules the other pairing breaks.
    int all = 0;
    std::size_t ambiguous = 0;  // Chunks that read the same either way, before the first that does not.
    for (const Violations& violations : ahead_) {
        advantage += odd_ != 0 ? violations.odd - violations.even : violations.even - violations.odd;
        all += violations.odd + violations.even;
        if (advantage < 0 && !at_start) return;
        if (advantage == 0) ++ambiguous;
    }
    // Once a pairing is chosen, the other must be better by more than noise would make it: 3.5 deviations, and a
    // margin.
    const double needed_advantage = at_start ? 0 : 4 + 3.5 * std::sqrt(all);
    if (advantage <= needed_advantage) return;
    odd_ ^= 1;
    if (at_start) return;
    // Unless a dropout hides it, the level that slipped is somewhere in the ambiguous chunks, and bits up to it were or
    // will be misread.
    const auto ambiguous_end = ahead_.begin() + static_cast<std::ptrdiff_t>(ambiguous);
    if (std::ranges::none_of(ahead_.begin(), ambiguous_end, &Violations::erased))
        out_suspect_spans_.push_back({at_ / 2, (at_ + (ambiguous + 1) * chunk) / 2, true});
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
            const std::uint32_t mask = 0x8000'0000U >> n;
            int confidence = 0;
            if (is_biphase(code_)) {
                // Both halves of a biphase bit say the same, so together they are 3 dB surer.
                confidence = early - late;
                decoded = early > late ? decoded | mask : decoded & ~mask;
            } else {
                const int weaker = std::min(std::abs(early), std::abs(late));
                confidence = (differ & mask) != 0 ? weaker : -weaker;
            }
            out_confidence_.push_back(static_cast<std::int16_t>(confidence));
        }
    } else if (is_biphase(code_)) {
        for (unsigned n = 0; n < bits && differ != ~0U; ++n) {
            const bool lacks_mid_bit_edge = (differ << n >> 31) == 0;
            if (lacks_mid_bit_edge && first + 2 * std::uint64_t{n} + 1 < end_)
                out_suspect_spans_.push_back({at_ / 2 + n, at_ / 2 + n + 1, false});
        }
    }
    for (std::size_t n = 0; n < bits; n += 8) out_.push_back(static_cast<std::uint8_t>(decoded >> (24 - n)));
}

}  // namespace rebus::signal
