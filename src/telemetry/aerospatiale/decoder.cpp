#include "telemetry/aerospatiale/decoder.h"

#include <algorithm>

namespace rebus::aerospatiale {
namespace {

// With the rate unknown, only a silence that would be one at any rate counts.
constexpr std::uint64_t quiet_bits_at_any_rate = 20'000;

}  // namespace

Decoder::Decoder(const Settings& settings, const ClockSettings& clock, const pcm::FrameFormat& format,
                 mil1553::MessageSink& next, pcm::ReportSink* reports)
    : quiet_(settings.quiet),
      reader_(settings, format.parity != pcm::Parity::None),
      protocol_(settings.revision, format.parity != pcm::Parity::None && settings.spread != ErrorSpread::Pair),
      dater_(clock, format.bit_rate, next),
      reports_(reports) {}

void Decoder::push(const pcm::WordFrame& frame) {
    const DateClock& clock = dater_.clock();
    if (frame.stamp.follows_gap) {
        reader_.cut();
        take_messages(true);
        allow_for_break(frame.stamp);
    }
    previous_ = frame.stamp;
    const std::uint64_t position = frame.stamp.position + missing_bits_;
    if (frame.stamp.time) dater_.add_time_reference(position, *frame.stamp.time);

    const ByteCounts before = reader_.counts();
    reader_.push(frame, position, clock.knows_rate() ? clock.bits_in(quiet_) : quiet_bits_at_any_rate);
    frame_bits_ += frame.bits;
    dater_.set_drain(buffer_bytes * frame_bits_ / std::max<std::uint64_t>(reader_.counts().bytes, 1) + frame.bits);
    take_messages(false);
    dater_.end_frame(position + frame.bits, reader_.drained_at());
    if (!reports_) return;
    const ByteCounts& now = reader_.counts();
    reports_->report({.stamp = frame.stamp,
                      .bad_words = now.parity_errors - before.parity_errors +
                                   (now.discarded_bytes - before.discarded_bytes + word_bytes - 1) / word_bytes,
                      .start = dater_.at(position),
                      .length = clock.between(0, frame.bits),
                      .settled = clock.is_set() || frame.stamp.time});
}

void Decoder::allow_for_break(const pcm::FrameStamp& stamp) {
    if (!previous_ || !previous_->time || !stamp.time ||
        previous_->time->timestamp.segment != stamp.time->timestamp.segment)
        return;
    const std::uint64_t elapsed = dater_.clock().bits_in(stamp.time->timestamp.time - previous_->time->timestamp.time);
    missing_bits_ += elapsed - std::min(elapsed, stamp.position - previous_->position);
}

void Decoder::take_messages(bool last) {
    const std::span<Word> words = reader_.settled();
    const LinkState link = reader_.link();
    dater_.set_link(link.errors);
    std::size_t done = 0;
    while (done < words.size()) {
        std::size_t end = done + 1;
        while (end < words.size() && !words[end - 1].closes && !words[end].after_loss) ++end;
        // A run that has not ended is read only so far as its last words cannot matter.
        const bool ended = last || end < words.size() || words.back().closes;
        while (done + (ended ? 0 : longest_message) < end) {
            const Reading& reading = protocol_.take(words.subspan(done, end - done), link);
            dater_.take(reading, words[done], words[done + reading.size() - 1]);
            done += reading.size();
        }
        if (!ended) break;
    }
    reader_.drop(done);
}

void Decoder::finish() {
    reader_.cut();
    take_messages(true);
    dater_.finish();
}

DecoderCounts Decoder::counts() const {
    const BlankGauge& gauge = reader_.gauge();
    const pcm::LinkQuality link{gauge.known_bits(), gauge.wrong_bits(),
                                gauge.chance_of_unseen_change() * static_cast<double>(protocol_.trusted_words())};
    return {reader_.counts(), dater_.counts(), protocol_.wrong_syncs(), !dater_.clock().knows_rate(), link};
}

}  // namespace rebus::aerospatiale
