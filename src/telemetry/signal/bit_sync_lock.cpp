// How a BitSync finds lock, and chooses whether to equalise.

#include <algorithm>
#include <cmath>

#include "telemetry/signal/acquisition.h"
#include "telemetry/signal/bit_sync.h"
#include "telemetry/signal/equaliser_trial.h"

namespace rebus::signal {
namespace {

// These are in levels.
constexpr std::uint64_t longest_wait_in_lock = 1 << 25;
constexpr std::uint64_t longest_wait_out_of_lock = 1 << 17;
constexpr std::size_t shortest_trial = 512;

constexpr std::uint64_t wait_growth = 8;
constexpr double same_rate = 0.012;  // A share.
constexpr double noise_growth_for_trial = 1.3;

}  // namespace

void BitSync::try_to_lock(Position end) {
    const Position here = loop_.position();
    const auto stride = static_cast<Position>(period_ * one_sample);
    const auto left = static_cast<std::size_t>((end - here) / stride);
    no_search_before_ = counts_.levels + window_;
    // Two windows are tried. The later is first, so that a signal which starts too late in it to be seen is still ahead
    // at the next try. The earlier finds a burst of signal at the stream's start, or after a fade.
    const std::size_t levels = std::min(window_, left / 64 * 64);
    if (levels == 0) return;
    const std::size_t furthest = std::min(window_, left - levels);
    for (const std::size_t skipped : {furthest, std::size_t{0}}) {
        const Position first = here + stride * static_cast<Position>(skipped);
        if (lock_plainly(first, levels, end) || lock_with_equaliser(first, levels, end)) {
            locked_ = true;
            tracking_ = true;
            no_search_before_ = counts_.levels + skipped + levels / 2;
            ++counts_.locks;
            return;
        }
        const bool at_start_or_in_fade = tracking_ || counts_.levels == 0;
        if (furthest == 0 || !at_start_or_in_fade) return;
    }
}

bool BitSync::lock_plainly(Position first, std::size_t levels, Position end) {
    const auto estimate = acquire(nominal_filter_, samples_.data(), first, period_, levels);
    if (!estimate) return false;
    const MatchedFilter filter(estimate->period);
    TimingLoop loop(*estimate, period_, block_);
    const auto stride = static_cast<Position>(period_ * one_sample);
    if (!verify_lock(loop, filter, first + stride * static_cast<Position>(levels))) return false;
    // A dropout does not change the channel, so one that several trials have found flat is not tried again.
    if (!tracking_ || equaliser_ || loop.noise() > noise_growth_for_trial * noise_at_trial_) trial_wait_ = 0;
    if (trial_wait_ <= wait_growth * wait_growth * window_) {
        note_trial(loop.noise());
        if (auto best = train_from(loop, true, end)) {
            try_rivals(acquire_rivals(nominal_filter_, samples_.data(), first, period_, levels), end, best);
            engage(*best);
            return true;
        }
    }

    const Position here = loop_.position();
    while (loop.position() > here) loop.step(filter, samples_.data(), false, sliced_);
    loop.move_near(here);
    loop_ = loop;
    filter_ = filter;
    equaliser_.reset();
    return true;
}

bool BitSync::lock_with_equaliser(Position first, std::size_t levels, Position end) {
    if (trial_levels_ == 0) return false;
    const std::vector<Estimate> rivals = acquire_rivals(nominal_filter_, samples_.data(), first, period_, levels);
    // A signal that comes after none is tried at once, and again when it fills the stretch.
    if (rivals.empty()) trial_wait_ = 0;
    const std::uint64_t wait = std::min(trial_wait_ / (wait_growth * wait_growth), longest_wait_out_of_lock);
    if (rivals.empty() || counts_.levels < last_trial_ + wait) return false;
    note_trial(0);
    std::optional<TrainedEqualiser> best;
    try_rivals(rivals, end, best);
    if (best) engage(*best);
    return best.has_value();
}

bool BitSync::verify_lock(TimingLoop& loop, const MatchedFilter& filter, Position end) {
    const Position middle = loop.position();
    std::size_t blocks = 0;
    std::size_t sound = 0;
    for (; loop.position() + loop.stride() * static_cast<Position>(block_) / 2 < end; ++blocks)
        sound += loop.step(filter, samples_.data(), true, sliced_) ? 1U : 0U;
    // And back, which doubles what the verdict rests on.
    while (loop.position() > middle) loop.step(filter, samples_.data(), false, sliced_);
    return 2 * sound > blocks && loop.is_locked();
}

bool BitSync::is_review_due() const {
    if (trial_levels_ == 0 || !locked_) return false;
    if (equaliser_) return !equaliser_->is_needed() && counts_.levels >= last_trial_ + longest_wait_out_of_lock;
    if (loop_.noise() < harmless_noise) return false;
    const bool has_grown = loop_.noise() > noise_growth_for_trial * noise_at_trial_;
    return counts_.levels >= last_trial_ + (has_grown ? trial_levels_ : trial_wait_);
}

void BitSync::review_equaliser(Position end) {
    if (!equaliser_) {
        note_trial(loop_.noise());
        if (const auto trained = train_from(loop_, true, end)) engage(*trained);
        return;
    }
    last_trial_ = counts_.levels;
    if (loop_.position() + span_of(window_) <= end) lock_plainly(loop_.position(), window_, end);
}

std::optional<TrainedEqualiser> BitSync::train_from(const TimingLoop& loop, bool is_locked_without,
                                                    Position end) const {
    const Position left = std::max<Position>(end - loop.position(), 0) / loop.stride();
    const std::size_t levels = std::min(trial_levels_, static_cast<std::size_t>(left));
    if (levels < shortest_trial) return {};
    const MatchedFilter filter(loop.period());
    return try_equaliser({filter, samples_.data(), loop, levels}, is_locked_without, equaliser_);
}

// An equaliser can make something clean of fill at a wrong rate too, but it leaves more noise there.
void BitSync::try_rivals(std::span<const Estimate> rivals, Position end, std::optional<TrainedEqualiser>& best) const {
    for (const Estimate& rival : rivals) {
        if (best && std::abs(rival.period / best->loop.period() - 1) < same_rate) continue;
        const auto trained = train_from({rival, period_, block_}, false, end);
        if (trained && (!best || trained->noise < best->noise)) best = trained;
    }
}

void BitSync::note_trial(double plain_noise) {
    last_trial_ = counts_.levels;
    trial_wait_ = std::clamp<std::uint64_t>(wait_growth * trial_wait_, 2 * window_, longest_wait_in_lock);
    noise_at_trial_ = plain_noise;
}

void BitSync::engage(const TrainedEqualiser& best) {
    TrainedEqualiser trained = best;
    const Position here = loop_.position();
    filter_ = MatchedFilter(trained.loop.period());
    while (trained.loop.position() > here) trained.equaliser.step_back(trained.loop, filter_, samples_.data());
    trained.loop.move_near(here);
    trained.equaliser.start_at(trained.loop, filter_, samples_.data());
    loop_ = trained.loop;
    if (!equaliser_) engaged_at_ = counts_.levels;
    equaliser_ = trained.equaliser;
    trial_wait_ = 0;
}

}  // namespace rebus::signal
