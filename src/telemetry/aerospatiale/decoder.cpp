#include "telemetry/aerospatiale/decoder.h"

#include <algorithm>

#include "bus/mil1553/message.h"
#include "bus/mil1553/transfer.h"

namespace rebus::aerospatiale {
namespace {

// With the rate unknown, only a silence that would be one at any rate counts.
constexpr std::uint64_t quiet_bits_at_any_rate = 20'000;

// Whether damage has left a message without its command, or with more words than that calls for.
bool may_hide_a_command(const ParsedMessage& parsed) {
    const mil1553::Message& message = parsed.message;
    if (!message.has(mil1553::error::link)) return false;
    if (const auto command = message.command())
        return parsed.size() > mil1553::Transfer::of(*command, message.command(1)).size();
    return message.roles[0] != mil1553::Role::Faulty;
}

}  // namespace

Decoder::Decoder(const Settings& settings, const ClockSettings& clock, const pcm::FrameFormat& format,
                 mil1553::MessageSink& next, pcm::ReportSink* reports)
    : quiet_(settings.quiet),
      reader_(settings, format.parity != pcm::Parity::None),
      protocol_(settings.revision, format.parity != pcm::Parity::None && settings.spread != ErrorSpread::Pair),
      timestamper_(clock, format.bit_rate, next),
      reports_(reports) {}

void Decoder::push(const pcm::WordFrame& frame) {
    const DateClock& clock = timestamper_.clock();
    if (frame.stamp.follows_gap) {
        reader_.cut();
        note_discarded_bytes();
        take_messages(/*no_more_words=*/true);
        allow_for_break(frame.stamp);
    }
    previous_ = frame.stamp;
    const std::uint64_t position = frame.stamp.position + missing_bits_;
    gaps().enter_frame(timestamper_.bounds(reader_.last_blank()), frame, position);
    if (frame.stamp.time) timestamper_.add_time_reference(position, *frame.stamp.time);
    note_frame_losses(frame, position);

    const ByteCounts before = reader_.counts();
    reader_.push(frame, position, clock.knows_rate() ? clock.bits_in(quiet_) : quiet_bits_at_any_rate);
    frame_bits_ += frame.bits;
    const std::uint64_t bytes_so_far = std::max<std::uint64_t>(reader_.counts().bytes, 1);
    timestamper_.set_buffer_drain_bits(buffer_bytes * frame_bits_ / bytes_so_far + frame.bits);
    note_discarded_bytes();
    take_messages(/*no_more_words=*/false);
    timestamper_.end_frame(position + frame.bits, reader_.last_idle_position());
    if (!reports_) return;
    const ByteCounts& now = reader_.counts();
    const std::uint64_t discarded_words = (now.discarded_bytes - before.discarded_bytes + word_bytes - 1) / word_bytes;
    reports_->report({.stamp = frame.stamp,
                      .bad_words = now.parity_errors - before.parity_errors + discarded_words,
                      .start = timestamper_.at(position),
                      .length = clock.between(0, frame.bits),
                      .is_final = clock.is_set() || frame.stamp.time});
}

void Decoder::allow_for_break(const pcm::FrameStamp& stamp) {
    if (!previous_ || !previous_->time || !stamp.time) return;
    const Timestamp before = previous_->time->timestamp;
    const Timestamp after = stamp.time->timestamp;
    if (before.segment != after.segment) return;
    const std::uint64_t elapsed = timestamper_.clock().bits_in(after.time - before.time);
    missing_bits_ += elapsed - std::min(elapsed, stamp.position - previous_->position);
}

void Decoder::note_frame_losses(const pcm::WordFrame& frame, std::uint64_t position) {
    const StartBounds bounds = timestamper_.bounds(reader_.last_blank());
    // Nothing tells where in its frame a slip was.
    if (frame.stamp.ending == pcm::Ending::Slip || frame.stamp.ending == pcm::Ending::Splice)
        gaps().note(bounds, {position, gaps().frame_end(), mil1553::GapCause::Lock});
    if (!frame.erased.empty()) {
        gaps().note(bounds, {position + frame.offsets[frame.erased.front()],
                             position + frame.offsets[frame.erased.back()] + unit_bits, gaps().cause_of_erasures()});
    }
}

void Decoder::note_discarded_bytes() {
    for (const ByteReader::Discarded& bytes : reader_.take_discarded())
        gaps().note(timestamper_.bounds(bytes.last_blank), {bytes.begin, bytes.end});
}

void Decoder::take_messages(bool no_more_words) {
    const std::span<Word> words = reader_.final_words();
    const LinkState link = reader_.link();
    timestamper_.set_link(link.errors);
    std::size_t done = 0;
    while (done < words.size()) {
        // A run is the words up to the next date, silence or loss.
        std::size_t end = done + 1;
        while (end < words.size() && !words[end - 1].ends_message && !words[end].after_loss) ++end;
        // A run that has not ended is read only so far as its last words cannot matter.
        const bool ended = no_more_words || end < words.size() || words.back().ends_message;
        while (done + (ended ? 0 : longest_message) < end) {
            const ParsedMessage& parsed = protocol_.take(words.subspan(done, end - done), link);
            if (link.errors != LinkErrors::None && may_hide_a_command(parsed)) {
                gaps().note(timestamper_.bounds(words[done].blank_position),
                            {words[done].position, words[done + parsed.size() - 1].position});
            }
            timestamper_.take(parsed, words[done], words[done + parsed.size() - 1]);
            done += parsed.size();
        }
        if (!ended) break;
    }
    reader_.drop(done);
}

void Decoder::finish() {
    reader_.cut();
    take_messages(/*no_more_words=*/true);
    timestamper_.finish(reader_.last_blank());
}

DecoderCounts Decoder::counts() const {
    const LinkMeter& meter = reader_.meter();
    const pcm::LinkQuality link{meter.known_bits(), meter.wrong_bits(),
                                meter.chance_of_undetected_change() * static_cast<double>(protocol_.unmarked_words())};
    return {reader_.counts(), timestamper_.counts(), protocol_.wrong_syncs(), !timestamper_.clock().knows_rate(), link};
}

}  // namespace rebus::aerospatiale
