#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/chapter10/frame_notes.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/pcm/bit_tap.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::chapter10 {

// Gives back the frames that an ArchiveWriter was given, from its PCM packets and their notes. It stands in for the
// frame synchronizer, which could not tell from the stored frames what had happened to them.
class ArchiveReader {
public:
    // `gaps`, if not null, is told what lay before the first frame and after the last. `bits`, if not null, gets
    // the frames too.
    ArchiveReader(const pcm::FrameFormat& format, pcm::FrameSink& next, pcm::GapFinder* gaps, BitSink* bits);

    void take_notes(const Packet& packet);
    // The body of a sound PCM packet. Returns false, having taken nothing, unless its notes came just before it.
    [[nodiscard]] bool take_frames(const Packet& packet);
    // Packets are missing here.
    void interrupt(const pcm::Interruption& interruption);
    // Tells of the end, but does not finish the next stage.
    void note_end();

    // As the synchronizer would have counted them, as far as the frames show.
    [[nodiscard]] const pcm::FrameSyncCounts& counts() const { return counts_; }

private:
    void enter_first_packet(const FrameNotes& notes);
    void deliver(FrameNote& note, Bytes stored);
    void count(const pcm::Frame& frame);

    pcm::FrameFormat format_;
    Wire<pcm::FrameSink> next_;
    Wire<pcm::GapFinder> gaps_;
    pcm::BitTap bits_;

    std::vector<std::uint8_t> notes_;  // The body that waits for its PCM packet.
    Rtc notes_rtc_ = 0;
    std::optional<pcm::Interruption> interruption_;
    std::optional<pcm::GapFinder::End> end_;
    std::optional<std::uint64_t> last_position_;
    std::uint64_t first_position_ = 0;
    std::uint64_t shift_ = 0;  // Added to every position, once archives have been joined end to end.
    std::vector<std::uint8_t> bytes_;
    std::vector<std::int16_t> confidence_;
    pcm::FrameSyncCounts counts_;
};

}  // namespace rebus::chapter10
