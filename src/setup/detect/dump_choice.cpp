#include "setup/detect/dump_choice.h"

#include <algorithm>
#include <iterator>
#include <tuple>
#include <utility>
#include <vector>

namespace rebus::detect {
namespace {

constexpr double clear_lead = 0.1;  // A difference in `word_structure` that is more than chance.

// Keeps those that pass, if any do, and returns whether any did.
template <class Test>
bool prefer(std::vector<DumpCandidate>& seen, Test test) {
    std::vector<DumpCandidate> passed;
    std::ranges::copy_if(seen, std::back_inserter(passed), test);
    if (passed.empty()) return false;
    seen = std::move(passed);
    return true;
}

bool is_certain(const DumpSample& sample, const DumpCandidate& plain) {
    const bool fits_as_it_is = plain.layout.is_plain() && plain.frame_bits == sample.frame_bits;
    return fits_as_it_is || plain.structure >= DumpCandidate::least_structure;
}

// Whether more than four fifths of the bytes that the layout drops are zero.
bool has_empty_spare_byte(const DumpSample& sample, const DumpCandidate& candidate) {
    const std::vector<std::uint8_t> kept = sample.read(candidate.layout, candidate.sync);
    const auto zeros_dropped = std::ranges::count(sample.bytes, 0) - std::ranges::count(kept, 0);
    return 5 * zeros_dropped > 4 * (std::ssize(sample.bytes) - std::ssize(kept));
}

// Whether another layout beats reading the bytes as they are. An ordinary file still shows its sync with every
// fourth byte left out, so such a layout needs more evidence than that.
bool beats_plain(const DumpSample& sample, const DumpCandidate& rival, const DumpCandidate& plain) {
    if (rival.structure >= std::max(DumpCandidate::least_structure, plain.structure + 2 * clear_lead))
        return shows_bus(sample, rival);
    if (rival.layout.spare_bits() == 0 || !has_empty_spare_byte(sample, rival)) return false;
    return rival.frame_bits == sample.frame_bits || (shows_bus(sample, rival) && !shows_bus(sample, plain));
}

}  // namespace

std::optional<DumpChoice> choose_dump_layout(const DumpSample& sample, std::span<const pcm::DumpLayout> forms,
                                             Pattern sync, signal::LineCode code,
                                             const std::optional<DumpCandidate>& plain) {
    if (plain && is_certain(sample, *plain)) return DumpChoice{*plain};
    std::vector<DumpCandidate> seen;
    for (const pcm::DumpLayout& form : forms) {
        auto rival = form.is_plain() ? std::nullopt : find_candidate(sample, form, sync, code);
        if (rival && (!plain || beats_plain(sample, *rival, *plain))) seen.push_back(std::move(*rival));
    }
    if (seen.empty()) return plain ? std::optional(DumpChoice{*plain}) : std::nullopt;
    const std::size_t most_syncs = std::ranges::max(seen, {}, &DumpCandidate::syncs).syncs;
    // The tests are in order of weight. First, a layout must show more than two thirds of the most syncs.
    prefer(seen, [&](const DumpCandidate& one) { return 3 * one.syncs > 2 * most_syncs; });
    const bool has_bus = prefer(seen, [&](const DumpCandidate& one) { return shows_bus(sample, one); });
    const double most_structure = std::ranges::max(seen, {}, &DumpCandidate::structure).structure;
    if (has_bus) prefer(seen, [&](const DumpCandidate& one) { return one.structure + clear_lead > most_structure; });
    prefer(seen, [&](const DumpCandidate& one) { return one.frame_bits == sample.frame_bits; });
    const DumpCandidate& best = *std::ranges::max_element(seen, {}, &DumpCandidate::alignment_score);
    // Layouts that differ only in alignment are no rivals: a spare byte after each word is one before the next.
    const auto other = std::ranges::find_if(seen, [&](const DumpCandidate& one) {
        return std::tie(one.layout.cell_bytes, one.layout.word_bits, one.layout.big_endian) !=
               std::tie(best.layout.cell_bytes, best.layout.word_bits, best.layout.big_endian);
    });
    return DumpChoice{best, other != seen.end() ? std::optional(other->layout) : std::nullopt};
}

}  // namespace rebus::detect
