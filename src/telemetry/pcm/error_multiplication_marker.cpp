#include "telemetry/pcm/error_multiplication_marker.h"

#include <algorithm>

namespace rebus::pcm {

ErrorMultiplicationMarker::ErrorMultiplicationMarker(const FrameFormat& format, FrameSink& next)
    : sync_(format.sync), sync_bits_(format.sync_bits), coding_(format), next_(&next) {
    const std::vector<Place> places = format.places();
    if (format.parity != Parity::None) checked_.assign(places.begin() + 1, places.end());
}

void ErrorMultiplicationMarker::push(const Frame& frame) {
    constexpr unsigned reach = reach_of(ErrorSpread::Randomizer);
    const std::uint64_t start = frame.stamp.position;
    suspect_spans_.assign(frame.suspect_spans.begin(), frame.suspect_spans.end());
    // At the stream's start the register is empty, which makes wrong bits that have no echo.
    const unsigned causes =
        std::min<unsigned>(reach, start >= reach ? reach : static_cast<unsigned>(start) + sync_bits_ - reach);
    if (frame.bits >= sync_bits_ && ((frame.read(0, sync_bits_) ^ sync_) & low_bits(causes)) != 0)
        suspect_spans_.push_back({start + sync_bits_, start + sync_bits_ + reach, false});
    if (frame.stamp.next_sync_opens_wrong)
        suspect_spans_.push_back({start + frame.bits - reach, start + frame.bits, false});
    for (const Place place : checked_) {
        if (coding_.is_within(frame, place) && !coding_.read(frame, place).sound)
            suspect_spans_.push_back(
                {start + place.offset - reach, start + place.offset + place.bits + 1 + reach, false});
    }
    Frame marked = frame;
    marked.suspect_spans = suspect_spans_;
    next_->push(marked);
}

}  // namespace rebus::pcm
