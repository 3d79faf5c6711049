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

FrameSampler::FrameSampler(const parameters::Dictionary& dictionary, const pcm::FrameFormat& format,
                           pcm::FrameSink& next, parameters::SampleSink* samples)
    : dictionary_(&dictionary), coding_(format), frame_bits_(format.frame_bits()), next_(&next), samples_(samples) {
    Layout layout{format.places()};
    for (std::uint32_t index = 0; index < dictionary.measurements().size(); ++index) {
        const parameters::Measurement& measurement = dictionary[index];
        if (measurement.is_in_frames()) left_out_.resize(index + 1);
        if (measurement.label) layout.labelled.push_back(index);
        for (const parameters::Location& location : measurement.locations)
            layout.taps.push_back({index, &location, layout.places[location.words.front()]});
    }
    std::ranges::stable_sort(layout.taps, {}, [](const Tap& tap) { return tap.first.offset; });
    if (format.parity != pcm::Parity::None) words_with_parity_.assign(layout.places.begin() + 1, layout.places.end());
    layout_ = std::make_shared<const Layout>(std::move(layout));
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
    if (!samples_ || layout_->taps.empty()) return next_->push(frame);
    const bool sound = is_sound(frame);
    for (const Tap& tap : layout_->taps) take_sample(frame, tap, sound);
    next_->push(frame);
}

inline void FrameSampler::take_sample(const pcm::Frame& frame, const Tap& tap, bool frame_is_sound) {
    const std::vector<unsigned>& minor_frames = tap.location->frames;
    const bool is_subcommutated = !minor_frames.empty();
    const std::optional<unsigned> minor = frame.stamp.minor;
    if (is_subcommutated && minor && !std::ranges::binary_search(minor_frames, *minor)) return;

    std::uint64_t raw = 0;
    bool is_sound = frame_is_sound && (!is_subcommutated || minor);
    for (const unsigned number : tap.location->words) {
        const pcm::Place place = layout_->places[number];
        if (!coding_.is_within(frame, place)) {
            if (!frame_is_sound) ++left_out_[tap.measurement];
            return;
        }
        const pcm::WordCoding::Word word = coding_.read(frame, place);
        raw = place.bits < 64 ? raw << place.bits | word.value : word.value;
        is_sound = is_sound && word.sound && !frame.is_suspect(place.offset, place.bits + 1);
    }
    if (is_sound && unreported_.size() < most_waiting) {
        unreported_.push_back({frame.stamp.position + tap.first.offset, raw, tap.measurement});
    } else {
        ++left_out_[tap.measurement];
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
    mark_frame(frame, std::span(untimed_).subspan(static_cast<std::size_t>(before)));
    update_timing(frame);
    if (frame.is_final || untimed_.size() > most_waiting) deliver_samples();
}

void FrameSampler::mark_frame(const pcm::FrameReport& frame, std::span<Waiting> samples) {
    ++frames_reported_;
    for (Waiting& sample : samples) sample.frame = frames_reported_;
    const bool is_lost = !frame.stamp.has_sync || frame.stamp.ending != pcm::Ending::Sync;
    has_unmarked_loss_ = has_unmarked_loss_ || frame.stamp.follows_gap || (is_lost && samples.empty());
    if (!samples.empty()) samples.front().follows_loss = std::exchange(has_unmarked_loss_, false);
}

void FrameSampler::take_labelled(std::span<const pcm::LabelledWord> words) {
    for (const std::uint32_t index : layout_->labelled) {
        const parameters::Measurement& measurement = (*dictionary_)[index];
        for (const pcm::LabelledWord& word : words) {
            if (word.label != measurement.label || word.bus != measurement.bus.number.value_or(word.bus)) continue;
            if (word.sound) {
                untimed_.push_back({word.position, word.value, index, word.bus});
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
        out_.push_back({timestamp, sample.raw, sample.measurement, timing_->start.year_days, sample.bus, sample.frame,
                        sample.follows_loss});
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
