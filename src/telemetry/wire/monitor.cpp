#include "telemetry/wire/monitor.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace rebus::wire {
namespace {

constexpr double cells_between_searches = 4096;
constexpr double longest_wait_for_polarity = 1e6;  // Ticks.
constexpr double after_everything = std::numeric_limits<double>::max();

}  // namespace

Monitor::Monitor(const Settings& settings, const Capture& capture, mil1553::MessageSink& next)
    : capture_(capture),
      next_(&next),
      sides_{
          Side{
              WordFinder(capture.is_analog), {mil1553::Side::A, capture.revision, settings.timeout}, settings.inverted},
          Side{WordFinder(capture.is_analog),
               {mil1553::Side::B, capture.revision, settings.timeout},
               settings.inverted}} {}

void Monitor::begin(const std::array<bool, 2>& has_side, Ticks start) {
    for (Side& side : sides_) {
        side.counts.glitches += side.finder.glitches();
        side.finder = WordFinder(capture_.is_analog);
        side.latest.reset();
    }
    reached_ = searched_ = 0;
    capture_.has_side = has_side;
    capture_.start = start;
}

void Monitor::hold(const Levels& levels, double end) {
    constexpr double steady = 2 * WordFinder::look_ahead;
    levels_ = levels;
    if (end - reached_ > 2 * steady) {
        hold_each(reached_ + steady);
        search();
        const double skipped = std::floor(end - reached_);
        for (Side& side : sides_) side.finder.skip(static_cast<Cell>(skipped));
    }
    hold_each(end);
    if (reached_ - searched_ > cells_between_searches) search();
}

void Monitor::hold_each(double end) {
    for (std::size_t n = 0; n < sides_.size(); ++n) {
        if (capture_.has_side[n]) sides_[n].finder.hold(levels_[n], end);
    }
    reached_ = end;
}

void Monitor::search_each() {
    for (std::size_t n = 0; n < sides_.size(); ++n) {
        if (capture_.has_side[n]) sides_[n].finder.search();
    }
}

void Monitor::search() {
    search_each();
    searched_ = reached_;
    // By then both sides have found all that overlaps such a word.
    const double settled = reached_ - WordFinder::look_ahead - 3 * word_cells;
    take_words(settled);
    for (Side& side : sides_) {
        if (!side.undecided.empty() && settled - side.undecided.front().start > longest_wait_for_polarity)
            decide_polarity(side);
        if (side.undecided.empty()) side.builder.wait_until(settled, out_);
    }
}

void Monitor::take_words(double before) {
    const auto next_start = [](Side& side) {
        return side.finder.words().empty() ? after_everything : side.finder.words().front().start;
    };
    while (std::min(next_start(sides_[0]), next_start(sides_[1])) < before) {
        const std::size_t own = next_start(sides_[0]) <= next_start(sides_[1]) ? 0 : 1;
        Side& side = sides_[own];
        const HeardWord word = side.finder.words().front();
        side.finder.words().pop_front();
        if (is_crosstalk(word, sides_[1 - own])) {
            ++side.counts.crosstalk_words;
        } else {
            take(side, word);
        }
    }
}

// A word is known by its shape at any amplitude, so what leaks from one probe into the other would pass for traffic.
bool Monitor::is_crosstalk(const HeardWord& word, Side& other) {
    constexpr float least_ratio = 8;
    const auto drowns = [&](const HeardWord& strong) {
        const bool coincides = word.is_well_formed() ? std::abs(strong.start - word.start) < half_bit_cells
                                                     : strong.start < word.end && word.start < strong.end;
        return coincides && strong.amplitude > least_ratio * word.amplitude;
    };
    const std::deque<HeardWord>& coming = other.finder.words();
    if ((other.latest && drowns(*other.latest)) || (!coming.empty() && drowns(coming.front()))) return true;
    if (other.latest && word.is_well_formed() && std::abs(other.latest->start - word.start) < 1) ++twin_words_;
    return false;
}

// A burst opens with a command or status word, and inverting a word makes its parity wrong.
void Monitor::take(Side& side, const HeardWord& word) {
    constexpr int decisive_votes = 12;
    constexpr std::size_t most_undecided = 256;
    const double idle = word.start - (side.latest ? side.latest->end : 0);
    side.latest = word;
    if (side.is_inverted) return build(side, word);
    side.undecided.push_back(word);
    if (word.is_well_formed()) {
        side.votes_for_normal += has_odd_parity(word.bits) ? 1 : -1;
        if (idle > bit_cells) side.votes_for_normal += word.has_command_sync ? 2 : -2;
    }
    if (std::abs(side.votes_for_normal) >= decisive_votes || side.undecided.size() == most_undecided)
        decide_polarity(side);
}

void Monitor::decide_polarity(Side& side) {
    side.is_inverted = side.votes_for_normal < 0;
    for (const HeardWord& word : std::exchange(side.undecided, {})) build(side, word);
    // Faulty words alone tell nothing.
    if (side.votes_for_normal == 0) side.is_inverted.reset();
}

void Monitor::build(Side& side, HeardWord word) {
    if (side.is_inverted.value_or(false)) word.invert();
    SideCounts& counts = side.counts;
    word.is_faint = word.is_faint || counts.has_one_wire;
    ++counts.words;
    if (word.faults() == 0 && !word.is_faint) ++counts.sound_words;
    if (!word.has_good_sync) ++counts.bad_syncs;
    if (!word.has_good_bits) ++counts.bad_manchester;
    if (word.has_good_bits && !has_odd_parity(word.bits)) ++counts.bad_parity;
    side.builder.push(word, out_);
}

void Monitor::flush() {
    for (mil1553::Message& piece : out_) piece.time += capture_.start;
    if (!out_.empty()) next_->push(out_);
    out_.clear();
}

void Monitor::finish() {
    const double capture_end = reached_;
    hold_each(reached_ + 2 * WordFinder::look_ahead);
    search_each();
    take_words(after_everything);
    for (Side& side : sides_) {
        if (!side.undecided.empty()) decide_polarity(side);
        side.builder.finish(capture_end, out_);
    }
    flush();
}

Counts Monitor::counts() const {
    Counts counts{.is_analog = capture_.is_analog, .twin_words = twin_words_};
    for (std::size_t n = 0; n < sides_.size(); ++n) {
        const Side& side = sides_[n];
        counts.sides[n] = side.counts;
        counts.sides[n].is_heard = capture_.has_side[n];
        counts.sides[n].is_inverted = side.is_inverted.value_or(false);
        counts.sides[n].glitches += side.finder.glitches();
        counts.cut_messages += side.builder.cut_messages();
        counts.faint_messages += side.builder.faint_messages();
    }
    return counts;
}

SampleFeed::SampleFeed(std::size_t channels, std::span<const unsigned> sides, double sample_rate)
    : channels_(channels),
      places_{sides.front() - 1, sides.back() - 1},
      ticks_per_sample_(static_cast<double>(Ticks(1s).count()) / sample_rate) {}

void SampleFeed::push(std::span<const std::int16_t> frames, Monitor& monitor) {
    for (std::size_t at = 0; at + channels_ <= frames.size(); at += channels_) {
        // A sample stands for the time from half a period before it to half a period after.
        const double end = (static_cast<double>(frames_++) + 0.5) * ticks_per_sample_;
        monitor.hold({static_cast<double>(frames[at + places_[0]]), static_cast<double>(frames[at + places_[1]])}, end);
    }
    monitor.flush();
}

}  // namespace rebus::wire
