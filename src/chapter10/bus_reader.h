#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "chapter10/settings.h"
#include "chapter10/timeline.h"
#include "mil1553/message.h"

namespace rebus::chapter10 {

struct BusReaderCounts {
    std::uint64_t bus_packets = 0;
    std::uint64_t pcm_packets = 0;

    std::uint64_t skipped_bus_packets = 0;
    std::uint64_t malformed_bus_packets = 0;
    std::uint64_t sequence_gaps = 0;
    std::uint64_t recorder_overflows = 0;
    TimeCounts time;

    friend bool operator==(const BusReaderCounts&, const BusReaderCounts&) = default;
};

// Gives the messages of every 1553 channel, in file order, with the recorder's own error flags.
class BusReader final : public PacketSink {
public:
    BusReader(Settings settings, const Timeline& timeline, mil1553::MessageSink& next);

    void push(const Packet& packet) override;
    void finish() override { next_->finish(); }

    void attach(mil1553::MessageSink& next) { next_ = &next; }
    [[nodiscard]] BusReaderCounts counts() const;

private:
    void take_messages(const Packet& packet);

    Settings settings_;
    Timeline timeline_;
    mil1553::MessageSink* next_;

    struct Channel {
        std::uint8_t next_sequence;
        std::uint16_t losses = 0;
    };
    std::map<std::uint16_t, Channel> channels_;
    std::vector<mil1553::Message> messages_;
    BusReaderCounts counts_;
};

}  // namespace rebus::chapter10
