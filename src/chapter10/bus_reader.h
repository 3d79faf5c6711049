#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "chapter10/timeline.h"
#include "mil1553/message.h"

namespace rebus::chapter10 {

struct Settings {
    bool mark_damaged = false;  // List a damaged packet's messages as `link`, rather than skip them.
    mil1553::Buses revision_a;
};

struct BusReaderCounts {
    std::uint64_t bus_packets = 0;
    std::uint64_t pcm_packets = 0;
    std::uint64_t time_packets = 0;
    std::uint64_t bad_time_packets = 0;
    std::uint64_t skipped_bus_packets = 0;
    std::uint64_t malformed_bus_packets = 0;
    std::uint64_t sequence_gaps = 0;
    std::uint64_t recorder_overflows = 0;

    friend bool operator==(const BusReaderCounts&, const BusReaderCounts&) = default;
};

// Gives the messages of every 1553 channel, in file order, with the recorder's own error flags.
class BusReader final : public PacketSink {
public:
    BusReader(Settings settings, const Timeline& timeline, mil1553::MessageSink& next);

    void push(const Packet& packet) override;
    void finish() override { next_->finish(); }

    void attach(mil1553::MessageSink& next) { next_ = &next; }
    [[nodiscard]] const BusReaderCounts& counts() const { return counts_; }

private:
    void take_time(const Packet& packet);
    void take_messages(const Packet& packet);

    Settings settings_;
    Timeline timeline_;
    mil1553::MessageSink* next_;
    std::optional<std::uint16_t> time_channel_;
    std::map<std::uint16_t, std::uint8_t> next_sequence_;
    std::vector<mil1553::Message> messages_;
    BusReaderCounts counts_;
};

// Looks through the start of a recording for what ties its counter to a clock: the first time packet;
// failing that, a secondary header; failing that, the earliest message is taken to be at `start`.
class FirstTie final : public PacketSink {
public:
    explicit FirstTie(Ticks start) : start_(start) {}

    void push(const Packet& packet) override;
    void finish() override {}

    [[nodiscard]] bool settled() const { return from_time_packet_.has_value(); }
    [[nodiscard]] std::optional<Tie> tie() const;

private:
    Ticks start_;
    std::optional<Tie> from_time_packet_;
    std::optional<Tie> from_secondary_;
    std::optional<Tie> from_message_;
};

}  // namespace rebus::chapter10
