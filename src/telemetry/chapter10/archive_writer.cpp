#include "telemetry/chapter10/archive_writer.h"

#include <algorithm>
#include <utility>

namespace rebus::chapter10 {
namespace {

constexpr std::uint16_t notes_channel = 200;
// One more frame's notes must still fit into a packet.
constexpr std::size_t most_notes_bytes = 64 << 10;

}  // namespace

ArchiveWriter::ArchiveWriter(ByteSink& out) : frames_({}, {}, {}, out) {
    frames_.before_each_packet([this](Recorder& recorder, Rtc rtc) {
        recorder.write(notes_channel, DataType::UserDefined, rtc, notes_.take_body());
    });
}

void ArchiveWriter::open_part(const pcm::FrameFormat& format, std::string attributes,
                              const pcm::GapFinder::Edges& edges) {
    frames_.change_format(format, std::move(attributes));
    frame_bits_ = format.frame_bits();
    sync_bits_ = format.sync_bits;
    notes_.open_part(edges);
}

void ArchiveWriter::add(const pcm::Frame& frame, const pcm::StreamTime& time) {
    if (notes_.size() > most_notes_bytes) frames_.end_packet();
    // A frame that ended early is filled out with zeros.
    bytes_.assign((frame_bits_ + 7) / 8, 0);
    for (unsigned offset = 0; offset < frame.bits; offset += 8) {
        const unsigned count = std::min(8U, frame.bits - offset);
        bytes_[offset / 8] = static_cast<std::uint8_t>(frame.read(offset, count) << (8 - count));
    }
    const pcm::Ending ending = frame.stamp.ending;
    const bool is_locked = frame.stamp.has_sync && frame.bits == frame_bits_ &&
                           (ending == pcm::Ending::Sync || ending == pcm::Ending::Cut);
    // This may end the packet before, whose notes are not to have this frame's.
    frames_.add_frame(position_, time, is_locked);
    frames_.push({bytes_, position_});
    position_ += 8 * bytes_.size();
    notes_.add(frame, sync_bits_);
}

void ArchiveWriter::close_part(const pcm::GapFinder::Edges& edges) {
    notes_.close_part(edges);
    frames_.end_packet();
}

}  // namespace rebus::chapter10
