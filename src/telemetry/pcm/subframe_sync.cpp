#include "telemetry/pcm/subframe_sync.h"

#include <utility>

namespace rebus::pcm {

CounterField::CounterField(const FrameFormat& format)
    : counter_(format.counter.value()), minor_frames_(format.minor_frames) {
    const unsigned rest = format.bits_of(counter_.word) + 1 - counter_.first_bit;
    bits_ = counter_.bits == 0 ? rest : counter_.bits;
    shift_ = rest - bits_;
}

std::uint64_t CounterField::word_for(unsigned minor) const {
    const std::uint64_t count =
        (counter_.counts_down ? counter_.start - minor : counter_.start + minor) & low_bits(bits_);
    return (counter_.reversed ? reversed(count, bits_) : count) << shift_;
}

std::optional<unsigned> CounterField::minor_in(std::uint64_t word) const {
    std::uint64_t count = word >> shift_ & low_bits(bits_);
    if (counter_.reversed) count = reversed(count, bits_);
    const std::uint64_t minor =
        (counter_.counts_down ? counter_.start - count : count - counter_.start) & low_bits(bits_);
    return minor < minor_frames_ ? std::optional(static_cast<unsigned>(minor)) : std::nullopt;
}

SubframeSync::SubframeSync(const FrameFormat& format, FrameSink& next)
    : field_(format),
      coding_(format),
      place_(format.places()[format.counter.value().word]),
      minor_frames_(format.minor_frames),
      next_(&next) {}

void SubframeSync::push(const Frame& frame) {
    std::optional<unsigned> reading;
    if (coding_.is_within(frame, place_)) {
        if (const auto [value, sound] = coding_.read(frame, place_); sound) reading = field_.minor_in(value);
    }
    settle(frame.stamp.follows_gap ? std::nullopt : reading);
    std::swap(earlier_, latest_);
    if (!latest_) latest_.emplace();
    latest_->frame.assign(frame);
    latest_->reading = reading;
}

void SubframeSync::finish() {
    settle({});
    hand_on(latest_);
    next_->finish();
}

void SubframeSync::settle(std::optional<unsigned> next_reading) {
    if (!latest_) return;
    FrameStamp& stamp = latest_->frame.stamp();
    const std::optional<unsigned> reading = latest_->reading;
    const bool runs_on = earlier_ && earlier_->frame.stamp().minor && !stamp.follows_gap;
    const bool confirmed = reading && next_reading == after(*reading);
    if (runs_on) stamp.minor = after(*earlier_->frame.stamp().minor);
    if (confirmed && runs_on && reading != stamp.minor) {
        ++counts_.jumps;
        earlier_->frame.stamp().ending = Ending::Splice;
        stamp.follows_gap = true;
    }
    if (confirmed) stamp.minor = reading;
    if (!stamp.minor) ++counts_.unnumbered_frames;
    if (stamp.minor && stamp.minor != reading && coding_.is_within(latest_->frame.frame(), place_))
        ++counts_.wrong_counters;
    hand_on(earlier_);
}

void SubframeSync::hand_on(std::optional<Held>& held) {
    if (held) next_->push(held->frame.frame());
}

}  // namespace rebus::pcm
