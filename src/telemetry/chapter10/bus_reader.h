#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/chapter10/bus_evidence.h"
#include "telemetry/chapter10/gap_finder.h"
#include "telemetry/chapter10/marks_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/setup_record.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::chapter10 {

// The messages that were read as the traffic showed, and not as their packets or the standard say.
struct Overruled {
    std::uint64_t messages = 0;
    std::uint64_t messages_before = 0;  // Of the same buses, read before the traffic showed it.
    mil1553::Buses buses;

    friend bool operator==(const Overruled&, const Overruled&) = default;
};

struct BusReaderCounts {
    std::uint64_t bus_packets = 0;
    std::uint64_t pcm_packets = 0;

    std::uint64_t skipped_bus_packets = 0;
    std::uint64_t malformed_bus_packets = 0;
    std::uint64_t sequence_gaps = 0;
    std::uint64_t recorder_overflows = 0;
    TimeCounts time;
    MarksCounts marks;
    Overruled first_bit_stamps;
    Overruled last_bit_stamps;
    Overruled high_byte_first;
    mil1553::Buses overlapping;  // Their messages overlap, whatever the stamps mark.

    friend bool operator==(const BusReaderCounts&, const BusReaderCounts&) = default;
};

// Gives the messages of every 1553 channel, in file order, with the recorder's own error flags or the marks that
// rebus kept, and the gaps.
class BusReader final : public PacketSink {
public:
    BusReader(Settings settings, const Timeline& timeline, mil1553::MessageSink& next);

    // Before the first packet: what an earlier pass over the same packets has found.
    void start_with(BusEvidence evidence);
    // Each different setup record, in its place.
    void apply(const SetupRecord& record);
    void push(const Packet& packet) override;
    // Whole packets may be missing here. Junk between two packets shows by itself.
    void note_break(mil1553::GapCause cause) { gaps_.note_break(cause); }
    void finish() override;

    [[nodiscard]] BusReaderCounts counts() const;

private:
    struct Channel {
        std::uint8_t next_sequence;
        std::uint16_t losses = 0;
        std::uint64_t messages = 0;
    };

    void take_messages(const Packet& packet);
    void read_body(const Packet& packet, Channel& channel, BusPacketOutcome& outcome);
    // Where a packet's header lies in time, which leaves the clock as it is.
    [[nodiscard]] Moment moment_of(const Packet& packet) const;
    void choose_reading(const Packet& packet, const mil1553::Message& head, Channel& channel, BusBody& body);

    Settings settings_;
    Timeline timeline_;
    Wire<mil1553::MessageSink> next_;
    GapFinder gaps_;
    MarksReader marks_;
    BusEvidence evidence_;
    std::uint16_t channel_of_bus_zero_ = 0;
    std::map<std::uint16_t, Channel> channels_;
    std::vector<mil1553::Message> messages_;
    BusReaderCounts counts_;
};

}  // namespace rebus::chapter10
