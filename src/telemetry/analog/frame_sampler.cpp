#include "telemetry/analog/frame_sampler.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rebus::analog {
namespace {

// One bad word is a stray error. More are a burst, which may have hit words that show nothing.
constexpr std::uint64_t most_bad_words = 1;
constexpr std::size_t most_waiting = 1 << 17;
constexpr Ticks longest_backlog = 100ms;  // An encoder with room to spare catches up within a bus's major frame.

}  // namespace

FrameSampler::FrameSampler(const std::vector<parameters::Measurement>& measurements, const pcm::FrameFormat& format,
                           pcm::FrameSink& next, parameters::SampleSink* samples)
    : measurements_(std::make_shared<std::vector<parameters::Measurement>>(measurements)),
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
    if (format.parity != pcm::Parity::None) checked_.assign(places.begin() + 1, places.end());
}

bool FrameSampler::is_sound(const pcm::Frame& frame) const {
    const pcm::Ending ending = frame.stamp.ending;
    if (!frame.stamp.has_sync || (ending != pcm::Ending::Sync && ending != pcm::Ending::Cut)) return false;
    const auto is_bad = [&](pcm::Place place) {
        return coding_.is_within(frame, place) && !coding_.read(frame, place).sound;
    };
    return static_cast<std::uint64_t>(std::ranges::count_if(checked_, is_bad)) <= most_bad_words;
}

void FrameSampler::push(const pcm::Frame& frame) {
    if (!samples_ || taps_.empty()) return next_->push(frame);
    const bool sound = is_sound(frame);
    for (const auto& [index, high, low] : taps_) {
        const std::vector<unsigned>& frames = (*measurements_)[index].frames;
        const bool known = frames.empty() || frame.stamp.minor;
        if (!frames.empty() && frame.stamp.minor && !std::ranges::binary_search(frames, *frame.stamp.minor)) continue;
        const bool present = coding_.is_within(frame, high) && coding_.is_within(frame, low.value_or(high));
        if (!present && sound) continue;
        pcm::WordCoding::Word word{0, false};
        if (present) word = coding_.read(frame, high);
        if (present && low) {
            const pcm::WordCoding::Word rest = coding_.read(frame, *low);
            word = {word.value << low->bits | rest.value, word.sound && rest.sound};
        }
        const auto is_doubted = [&](pcm::Place place) { return frame.is_suspect(place.offset, place.bits + 1); };
        if (sound && known && word.sound && !is_doubted(high) && !is_doubted(low.value_or(high)) &&
            unreported_.size() < most_waiting) {
            unreported_.push_back({frame.stamp.position + high.offset, word.value, index});
        } else {
            ++left_out_[index];
        }
    }
    next_->push(frame);
}

void FrameSampler::report(const pcm::FrameReport& frame) {
    if (!samples_) return;
    const pcm::Ending ending = frame.stamp.ending;
    const bool damaged = frame.bad_words > most_bad_words || ending == pcm::Ending::Splice;
    const std::ptrdiff_t before = std::ssize(untimed_);
    for (; !unreported_.empty() && unreported_.front().position < frame.stamp.position + frame_bits_;
         unreported_.pop_front()) {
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
    keep_time(frame);
    if (frame.settled || untimed_.size() > most_waiting) release();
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
void FrameSampler::keep_time(const pcm::FrameReport& frame) {
    Timing next{frame.stamp.position, frame.start, frame.length};
    if (timing_ && settled_ && timing_->start.timestamp.segment == next.start.timestamp.segment) {
        const Ticks earliest = timing_->start.timestamp.time + timing_->length;
        const Ticks behind = std::max(earliest - next.start.timestamp.time, Ticks{});
        next.start.timestamp.time += behind;
        const Ticks slowing = std::min(frame.may_trail ? lasting_lag(earliest, behind) : behind, next.length / 8);
        next.length -= slowing;
        owed_ = std::max(owed_ - slowing, Ticks{});
        least_behind_ = std::min(least_behind_, behind - slowing);
    }
    timing_ = next;
    settled_ = frame.settled;
}

Ticks FrameSampler::lasting_lag(Ticks time, Ticks behind) {
    if (std::chrono::abs(time - watched_since_) >= longest_backlog) {
        owed_ = std::exchange(least_behind_, behind);
        watched_since_ = time;
    }
    return owed_ = std::min(owed_, behind);
}

void FrameSampler::release() {
    if (!timing_ || untimed_.empty()) return;
    const double bit = static_cast<double>(timing_->length.count()) / frame_bits_;
    for (const Waiting& sample : untimed_) {
        Timestamp timestamp = timing_->start.timestamp;
        timestamp.time += Ticks(
            std::llround(bit * static_cast<double>(static_cast<std::int64_t>(sample.position - timing_->position))));
        out_.push_back({timestamp, sample.raw, sample.measurement, timing_->start.year_days});
    }
    samples_->take(out_);
    untimed_.clear();
    out_.clear();
}

void FrameSampler::finish() {
    next_->finish();
    if (!samples_) return;
    release();
    for (const Waiting& sample : unreported_) ++left_out_[sample.measurement];
    unreported_.clear();
}

}  // namespace rebus::analog
