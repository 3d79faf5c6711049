#include "telemetry/pcm/error_multiplication_marker.h"

#include <algorithm>

namespace rebus::pcm {

ErrorMultiplicationMarker::ErrorMultiplicationMarker(const FrameFormat& format, FrameSink& next)
    : sync_(format.sync), sync_bits_(format.sync_bits), coding_(format), next_(&next) {
    const std::vector<Place> places = format.places();
    if (format.parity != Parity::None) words_with_parity_.assign(places.begin() + 1, places.end());
}

void ErrorMultiplicationMarker::push(const Frame& frame) {
    constexpr unsigned reach = reach_of(ErrorSpread::Randomizer);
    const std::uint64_t start = frame.stamp.position;
    suspect_spans_.assign(frame.suspect_spans.begin(), frame.suspect_spans.end());
    // A wrong bit among the sync's last is repeated in the data. But at the stream's start the derandomizer's register
    // is empty, which makes wrong bits that are not repeated.
    const unsigned sync_bits_checked =
        std::min<unsigned>(reach, start >= reach ? reach : static_cast<unsigned>(start) + sync_bits_ - reach);
    const bool sync_ends_wrong =
        frame.bits >= sync_bits_ && ((frame.read(0, sync_bits_) ^ sync_) & low_bits(sync_bits_checked)) != 0;
    if (sync_ends_wrong) suspect_spans_.push_back({start + sync_bits_, start + sync_bits_ + reach, false});
    if (frame.stamp.next_sync_opens_wrong)
        suspect_spans_.push_back({start + frame.bits - reach, start + frame.bits, false});
    for (const Place place : words_with_parity_) {
        const bool fails_parity = coding_.is_within(frame, place) && !coding_.read(frame, place).sound;
        if (!fails_parity) continue;
        const std::uint64_t word_begin = start + place.offset;
        const std::uint64_t word_end = word_begin + place.bits + 1;  // With the parity bit.
        suspect_spans_.push_back({word_begin - reach, word_end + reach, false});
    }
    Frame marked = frame;
    marked.suspect_spans = suspect_spans_;
    next_->push(marked);
}

}  // namespace rebus::pcm
