#include "telemetry/analog/frame_sampler.h"

#include <algorithm>
#include <cmath>

namespace rebus::analog {
namespace {

// One bad word is a stray error. More are a burst, which may have hit words that show nothing.
constexpr std::uint64_t most_bad_words = 1;
constexpr std::size_t most_waiting = 1 << 17;
constexpr Ticks longest_backlog = 100ms;  // An encoder with room to spare catches up within a bus's major frame.

}  // namespace

FrameSampler::FrameSampler(const std::vector<parameters::Measurement>& measurements, const pcm::FrameFormat& format,
                           pcm::FrameSink& next, parameters::SampleSink* samples)
    : measurements_(&measurements),
      coding_(format),
      frame_bits_(format.frame_bits()),
      next_(&next),
      samples_(samples),
      left_out_(measurements.size()) {
    const std::vector<pcm::Place> places = format.places();
    for (std::uint32_t index = 0; index < measurements.size(); ++index) {
        const parameters::Measurement& measurement = measurements[index];
        for (std::size_t n = 0; n < measurement.words.size(); ++n) {
            Tap& tap = taps_.emplace_back(Tap{index, places[measurement.words[n]], {}});
            if (!measurement.low_words.empty()) tap.low = places[measurement.low_words[n]];
        }
    }
    std::ranges::stable_sort(taps_, {}, [](const Tap& tap) { return tap.high.offset; });
    if (format.parity != pcm::Parity::None) words_with_parity_.assign(places.begin() + 1, places.end());
}

bool FrameSampler::is_sound(const pcm::Frame& frame) const {
    const pcm::Ending ending = frame.stamp.ending;
    if (!frame.stamp.has_sync || (ending != pcm::Ending::Sync && ending != pcm::Ending::Cut)) return false;
    const auto is_bad = [&](pcm::Place place) {
        return coding_.is_within(frame, place) && !coding_.read(frame, place).sound;
    };
    return static_cast<std::uint64_t>(std::ranges::count_if(words_with_parity_, is_bad)) <= most_bad_words;
}

void FrameSampler::push(const pcm::Frame& frame) {
    if (!samples_ || taps_.empty()) return next_->push(frame);
    const bool sound = is_sound(frame);
    for (const Tap& tap : taps_) take_sample(frame, tap, sound);
    next_->push(frame);
}

inline void FrameSampler::take_sample(const pcm::Frame& frame, const Tap& tap, bool frame_is_sound) {
    const auto& [index, high, low] = tap;
    const std::vector<unsigned>& minor_frames = (*measurements_)[index].frames;
    const bool is_subcommutated = !minor_frames.empty();
    const std::optional<unsigned> minor = frame.stamp.minor;
    if (is_subcommutated && minor && !std::ranges::binary_search(minor_frames, *minor)) return;
    const bool present = coding_.is_within(frame, high) && coding_.is_within(frame, low.value_or(high));
    if (!present && frame_is_sound) return;

    pcm::WordCoding::Word word{0, false};
    if (present) word = coding_.read(frame, high);
    if (present && low) {
        const pcm::WordCoding::Word rest = coding_.read(frame, *low);
        word = {word.value << low->bits | rest.value, word.sound && rest.sound};
    }
    const auto is_suspect = [&](pcm::Place place) { return frame.is_suspect(place.offset, place.bits + 1); };
    const bool is_identified = !is_subcommutated || minor;
    const bool is_sound = frame_is_sound && word.sound && !is_suspect(high) && !is_suspect(low.value_or(high));
    if (is_identified && is_sound && unreported_.size() < most_waiting) {
        unreported_.push_back({frame.stamp.position + high.offset, word.value, index});
    } else {
        ++left_out_[index];
    }
}

void FrameSampler::report(const pcm::FrameReport& frame) {
    if (!samples_) return;
    const pcm::Ending ending = frame.stamp.ending;
    const bool damaged = frame.bad_words > most_bad_words || ending == pcm::Ending::Splice;
    const std::ptrdiff_t before = std::ssize(untimed_);
    const std::uint64_t frame_end = frame.stamp.position + frame_bits_;
    for (; !unreported_.empty() && unreported_.front().position < frame_end; unreported_.pop_front()) {
        const Waiting& sample = unreported_.front();
        if (damaged && sample.position >= frame.stamp.position) {
            ++left_out_[sample.measurement];
        } else {
            untimed_.push_back(sample);
        }
    }
    if (!frame.labelled.empty()) {
        take_labelled(frame.labelled);
        std::ranges::stable_sort(untimed_.begin() + before, untimed_.end(), {}, &Waiting::position);
    }
    update_timing(frame);
    if (frame.is_final || untimed_.size() > most_waiting) deliver_samples();
}

void FrameSampler::take_labelled(std::span<const pcm::LabelledWord> words) {
    for (std::uint32_t index = 0; index < measurements_->size(); ++index) {
        const parameters::Measurement& measurement = (*measurements_)[index];
        if (!measurement.label) continue;
        for (const pcm::LabelledWord& word : words) {
            if (word.label != measurement.label || word.bus != measurement.bus.value_or(word.bus)) continue;
            if (word.sound) {
                untimed_.push_back({word.position, word.value, index});
            } else {
                ++left_out_[index];
            }
        }
    }
}

// A clock that is set from the bus's time words steps back now and then. Samples must stay in order, so it is slowed
// instead.
void FrameSampler::update_timing(const pcm::FrameReport& frame) {
    Timing next{frame.stamp.position, frame.start, frame.length};
    if (timing_ && timing_is_final_ && timing_->start.timestamp.segment == next.start.timestamp.segment) {
        const Ticks earliest = timing_->start.timestamp.time + timing_->length;
        const Ticks lag = std::max(earliest - next.start.timestamp.time, Ticks{});
        next.start.timestamp.time += lag;
        const Ticks wanted_slowing = frame.may_trail ? lasting_lag(earliest, lag) : lag;
        const Ticks most_slowing = next.length / 8;
        const Ticks slowing = std::min(wanted_slowing, most_slowing);
        next.length -= slowing;
        lag_to_make_up_ = std::max(lag_to_make_up_ - slowing, Ticks{});
        least_lag_ = std::min(least_lag_, lag - slowing);
    }
    timing_ = next;
    timing_is_final_ = frame.is_final;
}

Ticks FrameSampler::lasting_lag(Ticks time, Ticks lag) {
    if (std::chrono::abs(time - lag_window_start_) >= longest_backlog) {
        lag_to_make_up_ = least_lag_;
        least_lag_ = lag;
        lag_window_start_ = time;
    }
    lag_to_make_up_ = std::min(lag_to_make_up_, lag);
    return lag_to_make_up_;
}

void FrameSampler::deliver_samples() {
    if (!timing_ || untimed_.empty()) return;
    const double ticks_a_bit = static_cast<double>(timing_->length.count()) / frame_bits_;
    for (const Waiting& sample : untimed_) {
        Timestamp timestamp = timing_->start.timestamp;
        const auto bits_into_frame = static_cast<std::int64_t>(sample.position - timing_->position);
        timestamp.time += Ticks(std::llround(ticks_a_bit * static_cast<double>(bits_into_frame)));
        out_.push_back({timestamp, sample.raw, sample.measurement, timing_->start.year_days});
    }
    samples_->take(out_);
    untimed_.clear();
    out_.clear();
}

void FrameSampler::finish() {
    next_->finish();
    if (!samples_) return;
    deliver_samples();
    for (const Waiting& sample : unreported_) ++left_out_[sample.measurement];
    unreported_.clear();
}

}  // namespace rebus::analog
