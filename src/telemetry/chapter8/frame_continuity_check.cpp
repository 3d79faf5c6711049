#include "telemetry/chapter8/frame_continuity_check.h"

#include <algorithm>

namespace rebus::chapter8 {
namespace {

// So many jumps in a row mean that the frame period was wrong, and it is measured again.
constexpr unsigned jumps_for_a_new_period = 3;
// Frame time must have moved on steadily so many times before an old value is taken for a repeat.
constexpr std::uint64_t steps_before_repeats = 8;

// For the bit rate that frame time shows to be believed.
constexpr Ticks least_steady_span = 100ms;
constexpr std::uint64_t steady_steps_per_jump = 50;

// As a rule there is nothing to keep, and `assign` is slow to find that out.
template <class Item>
void keep(std::span<const Item> items, std::vector<Item>& copy) {
    items.empty() ? copy.clear() : copy.assign(items.begin(), items.end());
}

}  // namespace

FrameContinuityCheck::FrameContinuityCheck(const Settings& settings, std::optional<std::uint64_t> bit_rate,
                                           pcm::WordSink& next)
    : settings_(settings), layout_(settings), bit_rate_(bit_rate), next_(&next) {}

[[gnu::flatten]] void FrameContinuityCheck::push(const pcm::WordFrame& frame) {
    if (!settings_.frame_time || settings_.fill_stripped) {
        next_->push(frame);
        return;
    }
    if (frame.stamp.follows_gap) last_time_.reset();
    ++frames_since_;
    const auto time = time_in(frame);
    const bool repeats = time && is_repeat(*time, frame);
    const bool stands_still = time && time == last_time_ && !repeats;
    stood_still_ = stood_still_ || stands_still;
    const bool jumped = time && last_time_ && time != last_time_ && has_jumped(*time, frame.bits);
    if (time && !repeats) note_time(*time, frame.bits, !jumped);
    if (jumped) ++jumps_;
    if (time || !last_time_ || held_count_ == held_.size()) release(jumped);
    if (time && !stands_still) {
        last_time_ = time;
        frames_since_ = 0;
    }
    hold(frame, repeats && !is_idle(frame.words));
}

void FrameContinuityCheck::hold(const pcm::WordFrame& frame, bool spliced) {
    HeldFrame& held = held_[held_count_];
    ++held_count_;
    held.frame = frame;
    if (spliced) held.frame.stamp.ending = pcm::Ending::Splice;
    keep(frame.failed, held.failed);
    keep(frame.erased, held.erased);
    keep(frame.disputed, held.disputed);
    keep(frame.confidence.frame_bits, held.confidence);
    held.words.resize(frame.offsets.size() + pcm::WordFrame::readable_past_end);
    std::copy_n(frame.words.data(), frame.words.size(), held.words.data());  // g++ 12's ranges::copy goes word by word.
}

void FrameContinuityCheck::finish() {
    release(false);
    next_->finish();
}

std::optional<Ticks> FrameContinuityCheck::time_in(const pcm::WordFrame& frame) const {
    if (!frame.failed.empty() && frame.failed.front() < frame_time_contents.size()) return {};
    for (std::size_t n = 0; n < frame_time_contents.size(); ++n) {
        if (n >= frame.words.size() || layout_.content(frame.words[n]) != frame_time_contents[n]) return {};
        if (layout_.fails_parity(frame.words[n])) return {};
    }
    const pcm::TimeWords words = frame_time_words(frame.words);
    if (settings_.weighting == pcm::Weighting::Binary) return pcm::read_binary(words);
    const auto bcd = pcm::read_bcd(words);
    return bcd ? std::optional(bcd->time_of_day) : std::nullopt;
}

bool FrameContinuityCheck::has_jumped(Ticks time, unsigned frame_bits) {
    // Within a day, so that midnight and the year's end are no jump.
    const Ticks span = time - *last_time_ - floor_to(time - *last_time_, day);
    if (!granularity_.is_known()) granularity_.note(span);
    const Ticks step = granularity_.largest_step();

    // What the stream keeps doing counts for more than the bit rate that was given, once its clock can show it.
    std::optional<Ticks> period = bit_rate_ ? std::optional(BitPeriod(*bit_rate_).of(frame_bits)) : std::nullopt;
    Ticks uncertainty{};
    if (recent_frames_ > 0) {
        const Ticks measured = recent_span_ / recent_frames_;
        const Ticks measuring_error = step / recent_frames_;
        if (!period || std::chrono::abs(*period - measured) > measuring_error) {
            period = measured;
            uncertainty = measuring_error * frames_since_;
        }
    }
    // A clock that counts in steps is up to one step behind, so two of its readings may lie that much further apart.
    const Ticks surplus = period ? span - frames_since_ * *period - uncertainty : Ticks{};
    const bool jumped = surplus >= step && surplus > period.value_or(span) / (stood_still_ ? 1 : 2);
    jumps_in_a_row_ = jumped ? jumps_in_a_row_ + 1 : 0;
    if (jumps_in_a_row_ >= jumps_for_a_new_period) {
        recent_span_ = {};
        recent_frames_ = 0;
    }
    if (!jumped || jumps_in_a_row_ >= jumps_for_a_new_period) note_span(span);
    return jumped;
}

void FrameContinuityCheck::note_span(Ticks span) {
    granularity_.note(span);
    // After standing still, a clock may go on from where it stopped.
    const bool is_under_half_the_expected = 2 * span * recent_frames_ < frames_since_ * recent_span_;
    if (frames_since_ > 1 && recent_frames_ > 0 && is_under_half_the_expected) return;
    // Halving both totals keeps the period, and lets it follow a change of speed.
    constexpr std::int64_t enough = 64;  // Frames, and steps of the clock.
    if (recent_frames_ > enough && recent_frames_ % 2 == 0 && recent_span_ > enough * granularity_.largest_step()) {
        recent_frames_ /= 2;
        recent_span_ /= 2;
    }
    recent_frames_ += frames_since_;
    recent_span_ += span;
}

bool FrameContinuityCheck::is_repeat(Ticks time, const pcm::WordFrame& frame) const {
    if (stood_still_ || steady_steps_ < steps_before_repeats || time > furthest_time_) return false;
    if (time != last_time_) return std::ranges::count(recent_times_, time) > 0;
    // The clock may only have stood still.
    const HeldFrame& before = held_.front();
    return before.frame.stamp.ending != pcm::Ending::Sync ||
           std::ranges::equal(frame.words, std::span(before.words).first(before.frame.words.size()));
}

bool FrameContinuityCheck::is_idle(std::span<const std::uint32_t> words) const {
    const std::size_t tail = settings_.crc.present ? 1 : 0;
    for (std::size_t n = frame_time_contents.size(); n + tail < words.size(); ++n) {
        if (layout_.content(words[n]) != Content::Fill) return false;
    }
    return true;
}

void FrameContinuityCheck::note_time(Ticks time, unsigned frame_bits, bool steady) {
    recent_times_[times_seen_ % recent_times_.size()] = time;
    ++times_seen_;
    furthest_time_ = std::max(furthest_time_, time);
    if (!steady || !last_time_ || time <= *last_time_) return;
    ++steady_steps_;
    steady_bits_ += static_cast<std::uint64_t>(frames_since_) * frame_bits;
    steady_span_ += time - *last_time_;
}

std::optional<double> FrameContinuityCheck::rate_ratio() const {
    // A wrong rate costs three jumps. Many more are the long steps of a coarse clock, and the rest are no fair sample.
    const bool has_many_jumps = jumps_ > jumps_for_a_new_period + steady_steps_ / steady_steps_per_jump;
    if (!bit_rate_ || stood_still_ || steady_span_ < least_steady_span || has_many_jumps) return {};
    return static_cast<double>(steady_bits_) / in_seconds(steady_span_) / static_cast<double>(*bit_rate_);
}

void FrameContinuityCheck::release(bool spliced) {
    const std::size_t count = held_count_;
    held_count_ = 0;
    for (HeldFrame& held : std::span(held_).first(count)) {
        if (spliced) held.frame.stamp.ending = pcm::Ending::Splice;
        held.frame.words = std::span(held.words).first(held.frame.words.size());
        held.frame.failed = held.failed;
        held.frame.erased = held.erased;
        held.frame.disputed = held.disputed;
        held.frame.confidence.frame_bits = held.confidence;
        next_->push(held.frame);
    }
}

}  // namespace rebus::chapter8
