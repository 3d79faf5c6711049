#pragma once

#include <optional>
#include <set>
#include <string>

#include "chapter10/packet.h"
#include "chapter10/timeline.h"

namespace rebus::chapter10 {

// Looks through the start of a recording: its setup record, its channels, and what ties its counter to a clock.
class Contents final : public PacketSink {
public:
    // `start` is the time of the earliest data, in a recording without a clock.
    explicit Contents(Ticks start) : start_(start) {}

    void push(const Packet& packet) override;
    void finish() override {}

    [[nodiscard]] const std::string& setup() const { return setup_; }
    [[nodiscard]] const std::set<std::uint16_t>& bus_channels() const { return bus_channels_; }
    [[nodiscard]] const std::set<std::uint16_t>& pcm_channels() const { return pcm_channels_; }
    [[nodiscard]] bool has_time_packet() const { return from_time_packet_.has_value(); }
    // From the first time packet; failing that, a secondary header; failing that, the earliest message.
    [[nodiscard]] std::optional<Tie> first_tie() const;

private:
    void note_first_message(const Packet& packet);

    Ticks start_;
    std::string setup_;
    bool setup_ended_ = false;
    std::set<std::uint16_t> bus_channels_;
    std::set<std::uint16_t> pcm_channels_;
    std::optional<Tie> from_time_packet_;
    std::optional<Tie> from_secondary_;
    std::optional<Tie> from_message_;
};

}  // namespace rebus::chapter10
