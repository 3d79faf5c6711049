#include "telemetry/pcm/subframe_sync.h"

#include <utility>

namespace rebus::pcm {

SubframeSync::SubframeSync(const FrameFormat& format, FrameSink& next)
    : field_(format),
      coding_(format),
      place_(format.places()[format.counter.value().word]),
      minor_frames_(format.minor_frames),
      next_(&next) {}

void SubframeSync::push(const Frame& frame) {
    std::optional<unsigned> counter;
    if (coding_.is_within(frame, place_)) {
        const WordCoding::Word word = coding_.read(frame, place_);
        if (word.sound) counter = field_.minor_in(word.value);
    }
    number_latest(frame.stamp.follows_gap ? std::nullopt : counter);
    std::swap(earlier_, latest_);
    if (!latest_) latest_.emplace();
    latest_->frame.assign(frame);
    latest_->counter = counter;
}

void SubframeSync::finish() {
    number_latest({});
    deliver(latest_);
    next_->finish();
}

void SubframeSync::number_latest(std::optional<unsigned> next_counter) {
    if (!latest_) return;
    FrameStamp& stamp = latest_->frame.stamp();
    const std::optional<unsigned> counter = latest_->counter;
    const bool follows_numbered_frame = earlier_ && earlier_->frame.stamp().minor && !stamp.follows_gap;
    const bool confirmed = counter && next_counter == after(*counter);
    if (follows_numbered_frame) stamp.minor = after(*earlier_->frame.stamp().minor);
    if (confirmed && follows_numbered_frame && counter != stamp.minor) {
        ++counts_.jumps;
        earlier_->frame.stamp().ending = Ending::Splice;
        stamp.follows_gap = true;
    }
    if (confirmed) stamp.minor = counter;
    if (!stamp.minor) ++counts_.unnumbered_frames;
    const bool counter_disagrees = stamp.minor && stamp.minor != counter;
    if (counter_disagrees && coding_.is_within(latest_->frame.frame(), place_)) ++counts_.wrong_counters;
    deliver(earlier_);
}

void SubframeSync::deliver(std::optional<Held>& held) {
    if (held) next_->push(held->frame.frame());
}

}  // namespace rebus::pcm
