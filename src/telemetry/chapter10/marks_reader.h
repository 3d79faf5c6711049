#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::chapter10 {

struct MarksCounts {
    std::uint64_t packets = 0;
    std::uint64_t lost_packets = 0;      // Missing, damaged, or not fitting the 1553 packet after them.
    std::uint64_t doubted_messages = 0;  // Marked `link`, since only a lost packet could have cleared them.

    friend bool operator==(const MarksCounts&, const MarksCounts&) = default;
};

// Takes the marks packets of a recording that rebus wrote, and puts their marks back on the messages.
// A packet's marks are used whole or not at all, and only on the very 1553 packet that they were made for.
class MarksReader {
public:
    // Takes a marks packet, and gives its gaps. It tells the timeline of a segment that is about to start.
    [[nodiscard]] std::vector<mil1553::Gap> take(const Packet& packet, Timeline& timeline);
    // Takes each 1553 packet, with the messages that were read from it. Adds the losses that marks tell of to `losses`.
    void restore(const Packet& packet, std::vector<mil1553::Message>& messages, std::uint16_t& losses);
    // What follows was not written with marks, until a marks packet says otherwise.
    void expect_none() { next_.reset(); }

    [[nodiscard]] const MarksCounts& counts() const { return counts_; }

private:
    struct NextPacket {
        std::uint16_t channel;
        std::uint8_t sequence;
    };

    void count_missing_before(const Header& header);
    void doubt(std::vector<mil1553::Message>& messages);

    std::optional<NextPacket> next_;
    std::optional<Marks> waiting_;  // For the next 1553 packet.
    MarksCounts counts_;
};

}  // namespace rebus::chapter10
