#pragma once

#include <optional>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "bus/mil1553/gap.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/pcm_body.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/pcm/frame.h"

namespace rebus::chapter10 {

class ArchiveReader;

struct PcmReaderCounts {
    std::uint16_t channel = 0;
    std::uint64_t pcm_packets = 0;           // Of that channel, as are all that follow.
    std::uint64_t skipped_packets = 0;       // Damaged.
    std::uint64_t wrong_length_packets = 0;  // Not made of frames of the format's length.
    std::uint64_t stored_frame_bytes = 0;    // In those, if it can be told.
    std::uint64_t expected_frame_bytes = 0;
    std::uint64_t sequence_gaps = 0;
    std::uint64_t stamp_gaps = 0;  // The recorder lost lock.
    std::uint64_t recorder_overflows = 0;
    std::uint64_t unnoted_packets = 0;  // Of an archive: they were skipped, since their notes were lost.
    std::uint64_t unused_notes = 0;     // Packets of them, where the profile asked for none.
    std::uint64_t bus_packets = 0;      // Of other channels.
    TimeCounts time;

    friend bool operator==(const PcmReaderCounts&, const PcmReaderCounts&) = default;
};

// Gives the bits of one PCM channel, in any mode, with time references from the recording's clock.
// A packet that is missing or damaged is a break, and so are frames that the recorder did not store.
class PcmReader final : public PacketSink {
public:
    PcmReader(const Settings& settings, const pcm::FrameFormat& format, std::uint16_t channel, const Timeline& timeline,
              BitSink& next, pcm::ClockSink& clock);

    void push(const Packet& packet) override;
    void finish() override { writer_.finish(); }

    // Ends the stream of bits and starts another, from position 0 and segment 0.
    void restart(const Settings& settings, const pcm::FrameFormat& format);
    // From now on the frames go there, and no bits are given. Null undoes that.
    void read_archive_with(ArchiveReader* archive) { archive_ = Wire<ArchiveReader>(archive); }
    // If the channel's next packet is out of sequence, this is why.
    void explain_missing_packets(mil1553::GapCause cause) { missing_packets_cause_ = cause; }
    void release_time_channel() { timeline_.release_time_channel(); }

    [[nodiscard]] PcmReaderCounts counts() const;

private:
    void take(const Packet& packet);
    void take_notes(const Packet& packet);
    // Returns false, having taken nothing, if the data is not a whole number of frames.
    bool take_frames(const Packet& packet, const PcmLayout& layout, Bytes data);
    [[nodiscard]] bool read_stamps(const Packet& packet, Bytes data, std::size_t record_size);
    [[nodiscard]] Ticks median_interval();
    void put_frame(const PcmLayout& layout, Bytes stored);
    void load(const PcmLayout& layout, Bytes stored);
    void add_time_reference(Rtc rtc);
    void cut(const pcm::Interruption& interruption);

    bool swap_bytes_;
    unsigned frame_bits_;
    std::vector<std::uint8_t> pieces_;
    Timeline timeline_;
    Wire<BitSink> next_;
    BitWriter writer_;
    Wire<pcm::ClockSink> clock_;
    Wire<ArchiveReader> archive_;

    std::optional<std::uint8_t> next_sequence_;
    mil1553::GapCause missing_packets_cause_ = mil1553::GapCause::Packet;
    std::optional<std::uint32_t> first_segment_ = 0;
    std::optional<Rtc> last_stamp_;
    std::vector<Rtc> stamps_;
    std::vector<Ticks> intervals_;  // Between the latest frames.
    std::vector<std::uint8_t> bytes_;
    PcmReaderCounts counts_;
};

}  // namespace rebus::chapter10
