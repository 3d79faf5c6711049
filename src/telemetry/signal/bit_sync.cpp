#include "telemetry/signal/bit_sync.h"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#include "telemetry/signal/acquisition.h"

namespace rebus::signal {
namespace {

constexpr double longest_period = 29;        // What the filter can span, with the rate at its limit.
constexpr std::uint64_t longest_fade = 256;  // Levels, before it searches again.
// These are in levels too.
constexpr std::uint64_t time_reference_interval = 256;
constexpr std::uint64_t monitor_interval = 2048;  // Between checks for clipping, and traces for the eye diagram.
constexpr std::uint64_t erasure_margin = 4;       // Erased on either side of a level that is an outlier.
constexpr std::uint64_t longest_false_run = 256;  // That an equaliser makes of silence, before it knows.

constexpr double slowest_rate_margin = 1.07;  // A little more than widest_rate_error.
constexpr double filter_width_tolerance = 0.02;
// A level is an outlier below this share of full height; or above it by this share, and by so many deviations of noise.
constexpr double lowest_normal_height = 0.6;
constexpr double least_excess_height = 0.4;
constexpr double excess_deviations = 4;

// The levels in a block: as many as can be, while 1 % of flutter moves the levels by under a hundredth of their length
// from block to block.
std::size_t block_for(double level_rate) {
    return std::bit_floor(
        static_cast<std::size_t>(std::clamp(std::sqrt(level_rate / 240), 8.0, double{Sliced::most_levels})));
}

}  // namespace

double BitSyncCounts::es_n0_db() const {
    const auto count = static_cast<double>(std::max<std::uint64_t>(locked_levels, 1));
    return 10 * std::log10(signal_to_noise(squares / count, magnitude / count) / 2);
}

BitSync::BitSync(const BitSyncSettings& settings, BitSink& next, TimeReferenceSink* time_references)
    : decimation_(static_cast<std::size_t>(std::ceil(settings.samples_per_level / longest_period))),
      period_(settings.samples_per_level / static_cast<double>(decimation_)),
      block_(block_for(settings.level_rate)),
      window_(std::max<std::size_t>(32 * block_, 512)),
      trial_levels_(settings.may_equalise ? std::min<std::size_t>(2 * window_, 2048) : 0),
      nominal_filter_(period_),
      filter_(period_),
      loop_({.period = period_}, period_, block_),
      next_(&next),
      time_references_(time_references) {
    assert(settings.samples_per_level >= BitSyncSettings::fewest_samples &&
           settings.samples_per_level <= BitSyncSettings::most_samples);
    first_sample_ = -(overreach() >> 32);
    held_.resize(static_cast<std::size_t>(-first_sample_));
    loop_.move(-first_sample_ * one_sample);
}

// At the slowest rate, and with all that the filter reads.
Position BitSync::span_of(std::size_t levels) const {
    return static_cast<Position>(
        (static_cast<double>(levels + 2) * period_ * slowest_rate_margin + MatchedFilter::most_samples) * one_sample);
}

// What is read either side of the place where a search, a trial or a block ends.
Position BitSync::overreach() const { return span_of(2 * block_ + Equaliser::levels_after); }

void BitSync::push(std::span<const std::int16_t> samples) {
    const auto run_on = [&](std::span<const std::int16_t> some) {
        run(some, std::ssize(some) * one_sample, false);
        return std::max<Position>((loop_.position() - overreach()) >> 32, 0);  // Those that are done with.
    };
    // Only enough are copied to get across the join. The rest are as a rule read where they lie.
    const auto join = samples.first(std::min(samples.size(), static_cast<std::size_t>(3 * overreach() >> 32)));
    const Position held_before = std::ssize(held_);
    append(join);
    if (run_on(held_) >= held_before && decimation_ == 1) {
        move_on(held_before);
        const Position done = run_on(samples);
        held_.assign(samples.begin() + done, samples.end());
        move_on(done);
    } else {
        append(samples.subspan(join.size()));
        const Position done = run_on(held_);
        held_.erase(held_.begin(), held_.begin() + done);
        move_on(done);
    }
    // The last levels stay: a fade in the next block may show that it had begun.
    deliver(block_ + (equaliser_ ? longest_false_run : 0));
}

void BitSync::move_on(Position samples) {
    first_sample_ += samples;
    loop_.move(-samples * one_sample);
}

void BitSync::finish() {
    const Position end = std::ssize(held_) * one_sample;
    held_.resize(held_.size() + static_cast<std::size_t>(overreach() >> 32));
    run(held_, end, true);
    deliver(0);
    next_->finish();
}

void BitSync::append(std::span<const std::int16_t> samples) {
    if (decimation_ == 1) {
        held_.insert(held_.end(), samples.begin(), samples.end());
        return;
    }
    decimator_.push(samples, [&](std::int64_t sum) {
        held_.push_back(static_cast<std::int16_t>(sum / static_cast<std::int64_t>(decimation_)));
    });
}

void BitSync::run(std::span<const std::int16_t> samples, Position end, bool last) {
    samples_ = samples;
    const Position block_span = span_of(block_ + Equaliser::levels_after);
    const Position search_span = span_of(2 * window_ + trial_levels_) + overreach();
    const auto can_take_block = [&] {
        if (last) return loop_.position() + loop_.stride() / 2 < end;
        return loop_.position() + block_span <= end;
    };
    while (can_take_block()) {
        if (!locked_ && counts_.levels >= no_search_before_) {
            if (!last && loop_.position() + search_span > end) return;
            try_to_lock(end);
        } else if (counts_.levels % time_reference_interval == 0 && is_review_due()) {
            if (!last && loop_.position() + search_span > end) return;
            review_equaliser(end);
        }
        take_block(end);
    }
}

void BitSync::take_block(Position end) {
    const Position start = loop_.position();
    const Position stride = loop_.stride();
    const std::uint64_t first = counts_.levels;
    if (first % time_reference_interval == 0) observe(start);
    const bool sound = equaliser_ ? equaliser_->step(loop_, filter_, samples_.data(), sliced_)
                                  : loop_.step(filter_, samples_.data(), true, sliced_);

    const bool is_last = start + stride * static_cast<Position>(block_) > end;
    const std::size_t present = is_last ? static_cast<std::size_t>((end - start + stride / 2) / stride) : block_;
    const std::size_t count = (present + 7) / 8 * 8;
    store_levels(count);

    const bool faded = !sound && !is_last;
    if (!tracking_) {
        erase(first, counts_.levels);
    } else if (faded || faded_levels_ > 0) {
        if (equaliser_ && faded_levels_ == 0) erase_from_run_before(first);
        erase_outliers(faded ? count + block_ : count);
    }
    if (present < count) erase(first + present, counts_.levels);
    const bool fade_begins = faded && faded_levels_ == 0;
    if (fade_begins && tracking_ && counts_.locked_levels > 0) ++counts_.dropouts;
    faded_levels_ = faded ? faded_levels_ + count : 0;
    if (tracking_ && sound && !is_last) {
        counts_.locked_levels += block_;
        if (equaliser_) counts_.equalised_levels += block_;
        counts_.locked_samples +=
            static_cast<double>(loop_.position() - start) / one_sample * static_cast<double>(decimation_);
        counts_.magnitude += sliced_.magnitude;
        counts_.squares += sliced_.squares;
    }
    if (counts_.levels < no_search_before_) return;
    tracking_ = tracking_ && (equaliser_ ? equaliser_->is_locked() : loop_.is_locked());
    locked_ = locked_ && tracking_ && faded_levels_ < longest_fade;
}

// Appends so many of the levels just sliced, a multiple of 8, to those that wait to be delivered.
inline void BitSync::store_levels(std::size_t count) {
    const std::uint64_t bytes = __builtin_bswap64(reversed(sliced_.bits, 64));
    const std::size_t held = bytes_.size();
    bytes_.resize(held + sizeof bytes);
    std::memcpy(&bytes_[held], &bytes, sizeof bytes);
    bytes_.resize(held + count / 8);
    confidence_.insert(confidence_.end(), sliced_.confidence.begin(), sliced_.confidence.begin() + count);
    counts_.levels += count;
}

// Gives a time reference. Less often, it also fits the filter to the rate, checks for clipping and feeds the eye
// diagram.
void BitSync::observe(Position start) {
    if (time_references_) {
        const double sample =
            static_cast<double>(first_sample_ + (start >> 32)) + static_cast<double>(start % one_sample) / one_sample;
        time_references_->add_time_reference(counts_.levels, sample * static_cast<double>(decimation_));
    }
    if (counts_.levels % monitor_interval != 0) return;
    if (tracking_ && std::abs(loop_.period() / filter_.width() - 1) > filter_width_tolerance)
        filter_ = MatchedFilter(loop_.period());
    const auto some = samples_.subspan(static_cast<std::size_t>(start >> 32),
                                       std::min(Eye::trace_samples, static_cast<std::size_t>(span_of(block_) >> 32)));
    constexpr int top_of_8_bit_file = 0x7F00;
    constexpr int bottom = -0x7FFF;
    const auto is_clipped = [](std::int16_t sample) { return sample >= top_of_8_bit_file || sample <= bottom; };
    const auto [least, most] = std::ranges::minmax(some);
    counts_.samples_examined += some.size();
    if (is_clipped(least) || is_clipped(most))
        counts_.clipped_samples += static_cast<std::uint64_t>(std::ranges::count_if(some, is_clipped));
    counts_.swing = std::max(counts_.swing, most - least);
    const double to_samples = 1 / (MatchedFilter::full_weight * filter_.width());
    const double baseline = equaliser_ ? equaliser_->baseline() : loop_.baseline();
    const double amplitude = equaliser_ ? equaliser_->amplitude() : loop_.amplitude();
    if (tracking_)
        eye_.add(some, static_cast<double>(start % one_sample) / one_sample, loop_.period(), baseline * to_samples,
                 amplitude * to_samples);
}

// Erases, of the latest levels, those that are far from either height, and their neighbours.
void BitSync::erase_outliers(std::size_t levels) {
    const double full = equaliser_ ? equaliser_->full_confidence() : loop_.full_confidence();
    const double noise = equaliser_ ? equaliser_->noise() : loop_.noise();
    const double highest = full * (1 + std::max(least_excess_height, excess_deviations * std::sqrt(noise)));
    const std::uint64_t earliest = counts_.levels - std::min<std::uint64_t>(levels, counts_.levels);
    for (std::uint64_t level = earliest; level < counts_.levels; ++level) {
        const int height = std::abs(confidence_[level - delivered_]);
        if (height < lowest_normal_height * full || height > highest)
            erase(std::max(level, earliest + erasure_margin) - erasure_margin, level + 1 + erasure_margin);
    }
}

// Without DC, a fade that begins in a run of one level looks for a while like more of that run. So this erases
// the run that reaches `end`, and all the levels since.
void BitSync::erase_from_run_before(std::uint64_t end) {
    constexpr std::uint64_t shortest_run = 12;
    const std::uint64_t earliest = std::max(end - std::min(end, longest_false_run), engaged_at_);
    const auto is_high = [&](std::uint64_t level) { return confidence_[level - delivered_] > 0; };
    std::uint64_t begin = end;
    while (begin > earliest && is_high(begin - 1) == is_high(end - 1)) --begin;
    erase(end - begin >= shortest_run ? begin : end, counts_.levels);
}

void BitSync::erase(std::uint64_t from, std::uint64_t to) {
    if (!suspect_spans_.empty() && from >= suspect_spans_.back().begin && from <= suspect_spans_.back().end) {
        suspect_spans_.back().end = std::max(suspect_spans_.back().end, to);
    } else {
        suspect_spans_.push_back({from, to, true});
    }
}

void BitSync::deliver(std::size_t kept_levels) {
    const bool has_last_spans = kept_levels == 0 && !suspect_spans_.empty();
    if (confidence_.size() <= kept_levels && !has_last_spans) return;
    const std::size_t count = confidence_.size() - kept_levels;
    next_->push({Bytes(bytes_).first(count / 8), delivered_, suspect_spans_, std::span(confidence_).first(count)});
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(count / 8));
    confidence_.erase(confidence_.begin(), confidence_.begin() + static_cast<std::ptrdiff_t>(count));
    suspect_spans_.clear();
    delivered_ += count;
}

}  // namespace rebus::signal
