#include "telemetry/pcm/line_errors.h"

#include <algorithm>
#include <cmath>

#include "telemetry/pcm/slot_map.h"

namespace rebus::pcm {
namespace {

// A loop of fixed length, which the compiler turns into vector code.
constexpr std::size_t bits_per_scan = 128;
bool has_doubtful_bit(const std::int16_t* confidence) {
    std::int16_t least = beyond_doubt;
    for (std::size_t n = 0; n < bits_per_scan; ++n)
        least = std::min(least, std::max(confidence[n], static_cast<std::int16_t>(-confidence[n])));
    return least < beyond_doubt;
}

double odds_of_error(int confidence) {
    static const auto table = [] {
        std::array<double, beyond_doubt> odds{};
        for (std::size_t n = 0; n < odds.size(); ++n)
            odds[n] = std::exp(-static_cast<double>(n) / WordConfidence::steps);
        return odds;
    }();
    return table[static_cast<std::size_t>(confidence)];
}

}  // namespace

LineErrorFinder::LineErrorFinder(ErrorSpread spread, std::size_t tracks) : tracks_(static_cast<unsigned>(tracks)) {
    if (spread == ErrorSpread::Randomizer) copy_delays_.push_back(reach_of(spread) - 1);
    if (spread != ErrorSpread::One) copy_delays_.push_back(reach_of(spread));
}

std::span<const LineError> LineErrorFinder::find(const WordFrame& frame) {
    errors_.clear();
    weakest_cause_.clear();
    const std::span<const std::int16_t> confidence = frame.confidence.frame_bits;
    if (frame.words.empty()) return {};
    // Only an error that is copied can reach the words from before them. The sync of merged tracks was on no line.
    const std::size_t first = copy_delays_.empty() || tracks_ > 1 ? frame.offsets.front() : 0;
    for (std::size_t begin = first; begin < confidence.size(); begin += bits_per_scan) {
        const std::size_t end = std::min(begin + bits_per_scan, confidence.size());
        if (end >= first + bits_per_scan && !has_doubtful_bit(&confidence[end - bits_per_scan])) continue;
        for (std::size_t offset = begin; offset < end; ++offset) {
            if (std::abs(confidence[offset]) < beyond_doubt) consider(frame, static_cast<unsigned>(offset));
        }
    }
    return errors_;
}

void LineErrorFinder::consider(const WordFrame& frame, unsigned offset) {
    const std::span<const std::int16_t> confidence = frame.confidence.frame_bits;
    const int own = std::abs(confidence[offset]);
    std::array<unsigned, 3> offsets{offset};
    std::size_t count = 1;
    if (copy_delays_.empty()) return add(frame, std::span(offsets).first(count), own);

    int surest = own;
    for (const unsigned delay : copy_delays_) {
        const unsigned copy = later_on_line(frame, offset, delay);
        if (copy >= confidence.size()) break;
        offsets[count++] = copy;
        surest = std::max(surest, std::abs(confidence[copy]));
    }
    weakest_cause_.resize(confidence.size(), beyond_doubt);
    if (surest < beyond_doubt) {
        add(frame, std::span(offsets).first(count), surest);
        for (const unsigned bit : std::span(offsets).first(count))
            weakest_cause_[bit] = std::min(weakest_cause_[bit], static_cast<std::int16_t>(surest));
    }
    // Where inputs were added together, a bit can be weak, and wrong, by itself.
    if (own < weakest_cause_[offset]) add(frame, std::span(offsets).first(1), own);
}

void LineErrorFinder::add(const WordFrame& frame, std::span<const unsigned> offsets, int confidence) {
    LineError error{.odds = odds_of_error(confidence)};
    for (const unsigned offset : offsets) {
        const auto bit = frame.confidence.slots->unit_bit_at(frame.confidence.minor, offset);
        if (!bit || bit->unit >= frame.words.size()) continue;
        const auto parts = std::span(error.all_parts).first(error.part_count);
        const auto part = std::ranges::find(parts, bit->unit, &LineError::Part::word);
        if (part != parts.end()) {
            part->bits |= bit->mask;
        } else {
            error.all_parts[error.part_count++] = {bit->unit, bit->mask};
        }
    }
    if (error.part_count > 0) errors_.push_back(error);
}

unsigned LineErrorFinder::later_on_line(const WordFrame& frame, unsigned offset, unsigned delay) const {
    if (tracks_ == 1) return offset + delay;
    const Place first = frame.confidence.slots->in(frame.confidence.minor).places.front();
    const unsigned words_passed = ((offset - first.offset) % first.bits + delay) / first.bits;
    return offset + delay + words_passed * (tracks_ - 1) * first.bits;
}

bool is_stepwise(std::span<const std::int16_t> confidence) {
    // Measured values seldom repeat, except where a line code gives two bits the same level.
    constexpr std::size_t shortest_mean_step = 8;
    std::size_t steps = 0;
    for (std::size_t n = 1; n < confidence.size(); ++n)
        steps += std::abs(confidence[n]) != std::abs(confidence[n - 1]) ? 1U : 0U;
    return steps * shortest_mean_step < confidence.size();
}

}  // namespace rebus::pcm
