#include "telemetry/chapter10/archive_reader.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

#include "telemetry/chapter10/pcm_body.h"

namespace rebus::chapter10 {

ArchiveReader::ArchiveReader(const pcm::FrameFormat& format, pcm::FrameSink& next, pcm::GapFinder* gaps, BitSink* bits)
    : format_(format), next_(&next), gaps_(gaps), bits_(bits) {}

void ArchiveReader::take_notes(const Packet& packet) {
    notes_.clear();
    if (!packet.damaged) notes_.assign(packet.body.begin(), packet.body.end());
    notes_rtc_ = packet.header.rtc;
}

bool ArchiveReader::take_frames(const Packet& packet) {
    constexpr PcmLayout layout;
    std::optional<FrameNotes> notes = read_notes_body(notes_, format_);
    notes_.clear();
    const std::size_t record_size = layout.frame_header_size() + layout.whole_units((format_.frame_bits() + 7) / 8);
    Bytes data = packet.body.subspan(PcmLayout::word_size);
    if (!notes || notes->frames.empty() || notes_rtc_ != packet.header.rtc ||
        data.size() != notes->frames.size() * record_size)
        return false;
    if (!last_position_) enter_first_packet(*notes);
    for (FrameNote& note : notes->frames) {
        deliver(note, data.first(record_size).subspan(layout.frame_header_size()));
        data = data.subspan(record_size);
    }
    end_ = notes->edges.end;
    if (end_) end_->position += shift_;
    return true;
}

// Where the part was cut, or is entered in its middle, the frames before are no loss.
void ArchiveReader::enter_first_packet(const FrameNotes& notes) {
    if (!notes.opens_part && !interruption_) first_position_ = notes.frames.front().stamp.position;
    if (!gaps_) return;
    constexpr std::uint64_t any_number = std::numeric_limits<std::uint64_t>::max();
    gaps_->watch_start(interruption_ ? 0 : notes.edges.most_bits_before.value_or(any_number));
}

void ArchiveReader::interrupt(const pcm::Interruption& interruption) {
    if (!interruption_) interruption_ = pcm::Interruption{interruption.cause};
    interruption_->discarded_bits += interruption.discarded_bits;
}

void ArchiveReader::deliver(FrameNote& note, Bytes stored) {
    pcm::FrameStamp& stamp = note.stamp;
    if (last_position_ && stamp.position + shift_ <= *last_position_) {
        shift_ = *last_position_ + std::uint64_t{2} * format_.frame_bits() - stamp.position;
        stamp.follows_gap = true;
    }
    stamp.position += shift_;
    for (SuspectSpan& span : note.suspect_spans) span = {span.begin + shift_, span.end + shift_, span.erased};
    // The positions show how much is missing.
    if (const auto lost = std::exchange(interruption_, std::nullopt))
        stamp.interruption = pcm::Interruption{lost->cause};
    const bool is_far =
        last_position_ && stamp.position > *last_position_ + std::uint64_t{3} * format_.frame_bits() / 2;
    stamp.follows_gap = stamp.follows_gap || !last_position_ || is_far;

    bytes_.assign(stored.begin(), stored.end());
    swap_units(bytes_, PcmLayout{}.unit);
    bytes_.resize(bytes_.size() + pcm::Frame::readable_past_end);
    confidence_.clear();
    for (const FrameNote::Run run : note.confidence) confidence_.resize(confidence_.size() + run.bits, run.confidence);
    for (std::size_t n = 0; n < confidence_.size(); ++n) {
        if ((bytes_[n / 8] >> (7 - n % 8) & 1) == 0) confidence_[n] = static_cast<std::int16_t>(-confidence_[n]);
    }
    const pcm::Frame frame{.stamp = stamp,
                           .bytes = bytes_.data(),
                           .bits = note.bits,
                           .suspect_spans = note.suspect_spans,
                           .confidence = confidence_,
                           .disputed = note.disputed};
    count(frame);
    if (last_position_ && stamp.follows_gap) bits_.cut();
    bits_.put(frame);
    last_position_ = stamp.position;
    next_->push(frame);
}

void ArchiveReader::count(const pcm::Frame& frame) {
    const pcm::FrameStamp& stamp = frame.stamp;
    ++counts_.frames;
    counts_.framed_bits += frame.bits;
    counts_.bits = std::max(stamp.position + frame.bits - first_position_, counts_.framed_bits);
    if (!stamp.has_sync) {
        ++counts_.flywheel_frames;
    } else if (frame.bits >= format_.sync_bits) {
        counts_.sync_bit_errors +=
            static_cast<unsigned>(std::popcount(frame.read(0, format_.sync_bits) ^ format_.sync));
    }
    if (stamp.ending == pcm::Ending::Slip || stamp.ending == pcm::Ending::Splice) ++counts_.slips;
    if (stamp.ending == pcm::Ending::Lost) ++counts_.sync_losses;
}

void ArchiveReader::note_end() {
    bits_.cut();
    if (!gaps_ || !last_position_) return;
    if (end_) return gaps_->watch_end(end_->position, end_->most_unframed_bits, end_->interruption);
    gaps_->watch_end(*last_position_, format_.frame_bits(), interruption_);
}

}  // namespace rebus::chapter10
