#include "telemetry/combine/pair_watch.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace rebus::combine {
namespace {

constexpr int enough_sameness = 4;
constexpr int most_sameness = 32;
constexpr unsigned frames_in_stretch = 128;

int visible_errors(const WordMap& map, const Copy& copy, bool in_every_word) {
    int errors = map.sync_errors(copy) > 0 ? 1 : 0;
    if (!in_every_word) return errors;
    for (const Word& word : map.of(copy).words) {
        if (word.end <= copy.bits && word.fails(word.read(copy))) ++errors;
    }
    return errors;
}

// Of two inputs that both gave this copy. It matters most where they would outvote a third.
int hard_sameness(const WordMap& map, const Copy& copy, Copies all, std::uint64_t shared_frames) {
    constexpr std::uint64_t frames_between_looks = 16;
    if (std::ranges::any_of(all, [&](const Copy* other) { return !other->has_same_bits(copy); }))
        return enough_sameness * visible_errors(map, copy, true);
    return visible_errors(map, copy, shared_frames < frames_between_looks || shared_frames % frames_between_looks == 0);
}

double mean_confidence(const Copy& copy) {
    std::int64_t sum = 1;
    for (const int confidence : copy.confidence) sum += std::abs(confidence);
    return static_cast<double>(sum) / static_cast<double>(copy.confidence.size());
}

// A dub has noise of its own, but the bits that are weak in its original are weak in it too.
int shared_weak_bits(const Copy& stronger, const Copy& weaker) {
    constexpr double weak_in_any_signal = 6 * 16;
    constexpr double weak_share_of_mean = 0.4;
    const double own_mean = mean_confidence(stronger);
    const double other_mean = mean_confidence(weaker);
    const auto weak = static_cast<int>(std::min(weak_in_any_signal, weak_share_of_mean * own_mean));
    const std::size_t count = std::min(stronger.confidence.size(), weaker.confidence.size());
    int balance = 0;
    for (std::size_t n = 0; n < count; ++n) {
        const int own = std::abs(stronger.confidence[n]);
        if (own >= weak || own == 0) continue;
        const double halfway_to_usual = (own / own_mean + 1) / 2;
        balance += std::abs(weaker.confidence[n]) < halfway_to_usual * other_mean ? 1 : -2;
    }
    return balance;
}

int soft_sameness(const Copy& a, const Copy& b) {
    const auto differ_in_size = [](int one, int other) { return std::abs(one) != std::abs(other); };
    const bool is_identical =
        a.confidence == b.confidence && std::ranges::adjacent_find(a.confidence, differ_in_size) != a.confidence.end();
    if (is_identical) return enough_sameness;
    // Each may have what the other lacks.
    const auto has_dropout = [](const Copy& copy) {
        return std::ranges::any_of(copy.suspect_spans, &SuspectSpan::erased);
    };
    if (has_dropout(a) || has_dropout(b)) return -most_sameness;
    return is_stronger(b, a) ? shared_weak_bits(b, a) : shared_weak_bits(a, b);
}

}  // namespace

bool is_stronger(const Copy& copy, const Copy& other) {
    return !copy.confidence.empty() && !other.confidence.empty() && mean_confidence(copy) > mean_confidence(other);
}

void PairWatch::watch(const WordMap& map, const Settings& settings, Copies copies) {
    const auto is_soft = [&](const Copy& copy) { return settings.inputs[copy.input].soft && !copy.confidence.empty(); };
    for (std::size_t later = 1; later < copies.size(); ++later) {
        for (std::size_t earlier = 0; earlier < later; ++earlier) {
            const Copy& a = *copies[earlier];
            const Copy& b = *copies[later];
            Pair& pair = pairs_[b.input][a.input];
            const bool identical = a.has_same_bits(b);
            if (is_soft(a) && is_soft(b)) {
                pair.sameness += soft_sameness(a, b);
            } else if (identical) {
                pair.sameness += hard_sameness(map, a, copies, pair.frames);
            } else if (a.bits == b.bits) {
                pair.sameness -= enough_sameness;
            }
            pair.sameness = std::clamp(pair.sameness, -enough_sameness, most_sameness);
            pair.same = pair.sameness >= enough_sameness && (identical || (is_soft(a) && is_soft(b)));
            ++pair.frames;
            if (pair.same) ++pair.same_frames;
            watch_likeness(map, a, b, identical);
        }
    }
}

void PairWatch::watch_likeness(const WordMap& map, const Copy& a, const Copy& b, bool identical) {
    Pair& pair = pairs_[b.input][a.input];
    if (conflict_) return;
    if (pair.stretch_frames == 0 && (identical || !compare(map, a, b, false).is_doubtful())) return;
    const Likeness likeness = compare(map, a, b);
    pair.likeness += likeness;
    if (likeness.is_doubtful()) ++pair.doubtful_frames;
    if (++pair.stretch_frames == frames_in_stretch) end_stretch(a.input, b.input);
}

void PairWatch::end_stretch(std::size_t first, std::size_t second) {
    constexpr unsigned fewest_frames = 12;
    constexpr std::uint64_t fewest_words = 48;
    Pair& pair = pairs_[second][first];
    const Likeness likeness = std::exchange(pair.likeness, {});
    if (!conflict_ && likeness.is_foreign() && pair.doubtful_frames >= fewest_frames &&
        likeness.unexplained >= fewest_words)
        conflict_ = Conflict{first, second, likeness.agreeing + likeness.unexplained, likeness.unexplained};
    pair.stretch_frames = 0;
    pair.doubtful_frames = 0;
}

void PairWatch::finish() {
    for (std::size_t second = 1; second < most_inputs; ++second) {
        for (std::size_t first = 0; first < second; ++first) end_stretch(first, second);
    }
}

std::optional<std::size_t> PairWatch::same_as(std::size_t input) const {
    for (std::size_t earlier = 0; earlier < input; ++earlier) {
        const Pair& pair = pairs_[input][earlier];
        if (2 * pair.same_frames > pair.frames) return earlier;
    }
    return {};
}

}  // namespace rebus::combine
