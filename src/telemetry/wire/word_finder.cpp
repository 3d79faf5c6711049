#include "telemetry/wire/word_finder.h"

#include <algorithm>
#include <vector>

namespace rebus::wire {
namespace {

constexpr Cell alignment_slack = 2;
constexpr Cell half_sync = sync_cells / 2;
// An edge's measure has side lobes, which lie within so many cells.
constexpr Cell edge_reach = 4;
// A half of a sync and a bit that has lost its crossing, with some to spare.
constexpr Cell longest_level = 28;

constexpr float least_noise = 0.25F;  // Of a 16-bit sample's step.
// In medians of the noise: four standard deviations.
constexpr float above_noise = 6;
constexpr float well_above_noise = 8;

}  // namespace

void WordFinder::search() {
    constexpr float noise_step = 1.01F;
    while (cursor_ + look_ahead <= trace_.end()) {
        if (!noise_) guess_noise();
        if (const auto shape = well_formed_at(cursor_)) {
            weakest_ = std::min(weakest_.value_or(shape->amplitude), shape->amplitude);
            strongest_ = std::max(strongest_, shape->amplitude);
            take(*shape, shape->start + word_cells);
            continue;
        }
        if (cursor_ >= next_edge_) {
            const float height = edge_height(trace_, cursor_);
            if (height > least_edge() && is_edge(cursor_, 0) && take_faulty_word()) continue;
            // As many steps up as down leave it at the median.
            if (is_analog_)
                noise_ = std::max(height > *noise_ ? *noise_ * noise_step : *noise_ / noise_step, least_noise);
        }
        ++cursor_;
    }
    trace_.forget_before(cursor_ - Trace::lead);
}

void WordFinder::skip(Cell count) {
    trace_.skip(count);
    cursor_ += count;
}

void WordFinder::guess_noise() {
    noise_ = least_noise;
    if (!is_analog_) return;
    std::vector<float> heights;
    for (Cell at = 0; at < 2 * word_cells; ++at) heights.push_back(edge_height(trace_, at));
    // The capture may open with traffic, which is quiet only within its syncs. So this errs on the low side.
    const auto low = heights.begin() + std::ssize(heights) / 50;
    std::ranges::nth_element(heights, low);
    noise_ = std::max(8 * *low, least_noise);
}

std::optional<WordShape> WordFinder::well_formed_at(Cell start) const {
    const float by_noise = 2 * noise_.value_or(0);
    if (!may_be_sync(trace_, start, std::min(by_noise, weakest_.value_or(by_noise)))) return {};
    const WordShape shape = best_shape(trace_, start - 1, start + 2 * alignment_slack - 1);
    if (!shape.is_well_formed() || !shape.is_clear) return {};
    return shape;
}

float WordFinder::least_edge() const {
    // The standard lets one terminal arrive 16 times as strong as another, and a word's first edge is half as high.
    constexpr float below_strongest = 50;
    const float by_noise = above_noise * noise_.value_or(0);
    return std::max(weakest_ ? std::min(by_noise, *weakest_ / 2) : by_noise, strongest_ / below_strongest);
}

bool WordFinder::is_edge(Cell at, float least_height) const {
    const float height = edge_height(trace_, at);
    if (height <= least_height) return false;
    for (Cell step = 1; step < edge_reach; ++step) {
        if (edge_height(trace_, at - step) >= height || edge_height(trace_, at + step) > height) return false;
    }
    return true;
}

WordFinder::EdgeRun WordFinder::edges_from(Cell first, Cell limit) const {
    EdgeRun run{.last = first};
    for (Cell at = first; at < std::min(first + 2 * sync_cells, limit); ++at)
        run.highest = std::max(run.highest, edge_height(trace_, at));
    const float least_height = std::max(run.highest / 4, least_edge());
    // What is far weaker than the edges after it is the ringing of the word before.
    if (edge_height(trace_, first) <= least_height) return run;
    for (Cell at = first; at < limit && at <= run.last + longest_level; ++at) {
        if (!is_edge(at, least_height)) continue;
        ++run.count;
        run.last = at;
    }
    return run;
}

bool WordFinder::follows_word(Cell edge) const { return word_end_ && edge < *word_end_ + half_sync + alignment_slack; }

// The edge may be a word's first or, where that did not show, the middle of its sync.
WordShape WordFinder::likeliest_shape(Cell edge) const {
    const auto near = [&](Cell start) { return best_shape(trace_, start - alignment_slack, start + alignment_slack); };
    const auto merit = [](const WordShape& shape) { return shape.good_bits + (shape.has_good_sync ? 1 : 0); };
    WordShape best = near(follows_word(edge) ? word_end_.value_or(edge) : edge);
    for (const Cell start : {edge, edge - half_sync}) {
        if (word_end_ && start < *word_end_) continue;
        const WordShape other = near(start);
        if (merit(other) > merit(best) && (start == edge || other.has_good_sync)) best = other;
    }
    return best;
}

bool WordFinder::take_faulty_word() {
    constexpr int fewest_edges = 4;
    constexpr int fewest_good_bits = 12;
    const Cell edge = cursor_;
    Cell limit = edge + word_cells;
    for (Cell start = edge + 1; start < limit; ++start) {
        if (const auto next = well_formed_at(start)) limit = next->start;
    }
    const EdgeRun run = edges_from(edge, limit - alignment_slack);
    if (run.count == 0) return false;
    next_edge_ = run.last + edge_reach;

    const bool is_strong = weakest_ && run.highest > *weakest_ / 2;
    const bool is_short = run.last - edge < sync_cells + alignment_slack;
    if (is_short && follows_word(edge) && !words_.empty() && run.highest > words_.back().amplitude) {
        // The word before has too many bits.
        words_.back().has_good_bits = false;
        words_.back().end = static_cast<double>(run.last);
        return false;
    }
    if (run.count < fewest_edges || is_short) {
        if (is_strong && run.highest > strongest_ / 2) ++glitches_;
        return false;
    }
    WordShape shape = likeliest_shape(edge);
    const bool looks_like_word = shape.good_bits >= fewest_good_bits && shape.is_clear;
    if (!looks_like_word && !is_strong) return false;
    const Cell end = std::min({shape.start + word_cells, limit, run.last + longest_level});
    const bool is_whole = end >= shape.start + word_cells - alignment_slack;
    if (!is_whole) shape.good_bits = 0;
    if (!looks_like_word) shape.amplitude = std::min(run.highest, weakest_.value_or(run.highest));
    take(shape, is_whole ? end : std::min(end, run.last));
    return true;
}

void WordFinder::take(const WordShape& shape, Cell end) {
    words_.push_back({.start = static_cast<double>(shape.start) + shape.lateness,
                      .end = static_cast<double>(end) + shape.lateness,
                      .amplitude = shape.amplitude,
                      .bits = shape.bits,
                      .has_command_sync = shape.starts_high,
                      .has_good_sync = shape.has_good_sync,
                      .has_good_bits = shape.good_bits == bits_in_word,
                      .is_faint = shape.amplitude < well_above_noise * noise_.value_or(0)});
    word_end_ = end;
    cursor_ = std::max(end - alignment_slack, cursor_ + 1);
    next_edge_ = end + edge_reach;
}

}  // namespace rebus::wire
