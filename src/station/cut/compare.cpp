#include "station/cut/compare.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <tuple>

namespace rebus::cut {
namespace {

std::uint64_t apart(std::uint64_t a, std::uint64_t b) { return std::max(a, b) - std::min(a, b); }

struct Shifts {
    std::optional<Ticks> first;
    Ticks least = Ticks::max();
    Ticks most = Ticks::min();

    void add(Ticks shift) {
        first = first.value_or(shift);
        least = std::min(least, shift);
        most = std::max(most, shift);
    }
    [[nodiscard]] Ticks furthest_from(Ticks shift) const {
        return first ? std::max(most - shift, shift - least) : Ticks{};
    }
};

// Goes through a cut's messages in step with the wanted ones.
struct Cursor {
    const Fingerprints* cut;
    std::uint64_t next;
    Ticks shift;

    // Finds the message nearby, since estimated times may put two buses in another order.
    std::optional<Fingerprint> take(const Fingerprint& wanted) {
        constexpr std::uint64_t reach = 128;
        constexpr Ticks jitter = 1ms;
        const auto error_at = [&](std::uint64_t index) {
            return std::chrono::abs(wanted.time - (*cut)[index].time - shift);
        };
        const auto has_it_at = [&](std::uint64_t index) {
            return index < cut->size() && (*cut)[index].content == wanted.content;
        };
        std::optional<std::uint64_t> best;
        const auto consider = [&](std::uint64_t index) {
            if (has_it_at(index) && (!best || error_at(index) < error_at(*best))) best = index;
        };
        for (std::uint64_t distance = 0; distance < reach && !(best && error_at(*best) <= 1us); ++distance) {
            consider(next + distance);
            if (distance < next) consider(next - distance - 1);
        }
        // In its very place, it may have any time: the cut's clock can be set, or step, within the stretch.
        if (!best || error_at(*best) > jitter) best = has_it_at(next) ? std::optional(next) : std::nullopt;
        next = best.value_or(next) + 1;
        if (!best) return {};
        const Fingerprint found = (*cut)[*best];
        shift = wanted.time - found.time;
        return found;
    }
};

// How many of the wanted messages from `first` on are not found, out of a sample, and up to `enough`.
std::uint64_t misses_from(const Fingerprints& wanted, std::uint64_t first, Cursor cursor, std::uint64_t enough) {
    constexpr std::uint64_t sample = 256;
    std::uint64_t misses = 0;
    for (std::uint64_t n = first; n < std::min(wanted.size(), first + sample) && misses < enough; ++n) {
        if (n > first && wanted[n].follows_omission) break;
        if (!cursor.take(wanted[n])) ++misses;
    }
    return misses;
}

// The place in the cut, from `from` on, at which the wanted messages from `first` on fit best.
std::optional<Cursor> align(const Fingerprints& wanted, std::uint64_t first, const Fingerprints& cut,
                            std::uint64_t from, std::uint64_t likely) {
    constexpr std::uint64_t too_many_misses = 64;
    const Fingerprint anchor = wanted[first];
    const auto doubt = [&](const Cursor& one) { return std::tuple(one.shift != Ticks{}, apart(one.next, likely)); };
    std::optional<Cursor> best;
    std::uint64_t fewest = too_many_misses;
    for (std::uint64_t index = from; index < cut.size(); ++index) {
        if (cut[index].content != anchor.content) continue;
        const Cursor candidate{&cut, index, anchor.time - cut[index].time};
        const std::uint64_t to_beat = fewest + (best && doubt(candidate) < doubt(*best) ? 1 : 0);
        const std::uint64_t misses = misses_from(wanted, first, candidate, to_beat);
        if (misses >= to_beat) continue;
        best = candidate;
        fewest = misses;
        if (misses == 0 && candidate.shift == Ticks{}) break;
    }
    return best;
}

}  // namespace

Comparison compare(const Fingerprints& wanted, const Fingerprints& cut, std::uint64_t likely_first) {
    constexpr unsigned most_failed_searches = 32;  // Each reads the whole list.
    Comparison result{.missing = wanted.size()};
    std::optional<Cursor> cursor;
    std::uint64_t reached = 0;
    unsigned failed_searches = 0;
    Shifts tagged;
    Shifts estimated;
    for (std::uint64_t n = 0; n < wanted.size() && failed_searches < most_failed_searches; ++n) {
        const Fingerprint message = wanted[n];
        if (!cursor || message.follows_omission) cursor = align(wanted, n, cut, reached, likely_first);
        if (!cursor) {
            ++failed_searches;
            continue;
        }
        const std::optional<Fingerprint> found = cursor->take(message);
        if (!found) continue;
        if (result.missing == wanted.size()) result.before = cursor->next - 1;
        --result.missing;
        reached = std::max(reached, cursor->next);
        (message.estimated ? estimated : tagged).add(cursor->shift);
    }
    result.after = cut.size() - reached;
    result.shift = tagged.first.value_or(estimated.first.value_or(Ticks{}));
    result.errors = {tagged.furthest_from({}), estimated.furthest_from({})};
    result.errors_after_shift = {tagged.furthest_from(result.shift), estimated.furthest_from(result.shift)};
    return result;
}

}  // namespace rebus::cut
