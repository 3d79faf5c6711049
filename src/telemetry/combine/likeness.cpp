#include "telemetry/combine/likeness.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "telemetry/pcm/frame.h"

namespace rebus::combine {
namespace {

// One error on the line makes up to three wrong bits, but never three side by side.
bool could_be_one_error(std::uint64_t difference) {
    constexpr std::uint64_t randomizer_shape = 0xC001;
    constexpr std::uint64_t reversed_randomizer_shape = 0x8003;
    const std::uint64_t shape = difference >> std::countr_zero(difference);
    return shape == 1 || shape == 0b11 || shape == randomizer_shape || shape == reversed_randomizer_shape;
}

bool is_in_doubt(const Copy& copy, const Word& word) {
    return std::ranges::any_of(copy.suspect_spans, [&](const SuspectSpan& span) {
        return span.erased && span.begin < word.end && span.end > word.begin;
    });
}

bool lies_between_syncs(const Copy& copy) {
    return copy.stamp.has_sync && !copy.may_have_shifted() && copy.stamp.ending != pcm::Ending::Flywheel;
}

}  // namespace

Likeness& Likeness::operator+=(const Likeness& more) {
    agreeing += more.agreeing;
    unexplained += more.unexplained;
    damaged += more.damaged;
    return *this;
}

bool Likeness::is_foreign() const {
    constexpr std::uint64_t fewest_words = 4;
    constexpr std::uint64_t most_agreeing_to_one = 20;
    return unexplained >= fewest_words && is_doubtful() && unexplained * most_agreeing_to_one > agreeing;
}

Likeness compare(const WordMap& map, const Copy& a, const Copy& b, bool count_agreeing) {
    Likeness likeness;
    if (!lies_between_syncs(a) || !lies_between_syncs(b)) return likeness;
    const FrameWords& frame = map.of(std::array{&a, &b});
    std::vector<unsigned> differing;
    frame.list_differences(a, b, differing);
    double single_errors = 0;
    for (const unsigned index : differing) {
        const Word& word = frame.words[index];
        const std::uint64_t in_a = word.read(a);
        const std::uint64_t in_b = word.read(b);
        const bool is_inverted = (in_a ^ in_b) == low_bits(word.bits());
        if (is_inverted || is_in_doubt(a, word) || is_in_doubt(b, word)) continue;
        if (could_be_one_error(in_a ^ in_b)) {
            ++single_errors;
            continue;
        }
        // Without parity, two errors in a word cannot be told from a change.
        if (word.parity == pcm::Parity::None && std::popcount(in_a ^ in_b) <= 2) continue;
        if (word.fails(in_a) || word.fails(in_b)) {
            ++likeness.damaged;
        } else {
            ++likeness.unexplained;
        }
    }
    likeness.damaged += single_errors * single_errors / static_cast<double>(frame.words.size());
    // Words without parity fare as the sync does.
    if (frame.words.back().parity == pcm::Parity::None && map.sync_errors(a) + map.sync_errors(b) > 0)
        likeness.damaged += static_cast<double>(std::exchange(likeness.unexplained, 0));
    for (std::size_t n = 1; count_agreeing && n < frame.words.size(); ++n) {
        const Word& word = frame.words[n];
        if (word.end > std::min(a.bits, b.bits)) break;
        const std::uint64_t value = word.read(a);
        if (value == word.read(b) && !map.is_fill(word, value)) ++likeness.agreeing;
    }
    return likeness;
}

}  // namespace rebus::combine
