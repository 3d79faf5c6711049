#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>

#include "bus/mil1553/word.h"
#include "telemetry/chapter10/bus_body.h"
#include "telemetry/chapter10/setup_record.h"

namespace rebus::chapter10 {

// Finds from the traffic what a 1553 channel's stamps mark, and the order of its words' bytes. Two messages cannot
// overlap on one wire, and a command must fit its message. A channel that shows too little goes with the others.
class BusEvidence {
public:
    static constexpr std::uint64_t enough_messages = 4096;  // Of one channel. The rest are not slowed by this check.

    struct Verdict {
        BusReading reading;
        bool fits_no_stamps = false;
    };

    // Adds a 1553 packet's messages, and tells how to read them.
    Verdict add_packet(const Packet& packet, mil1553::Revision revision);
    // A later record may be another recorder's, so the evidence starts afresh.
    void apply(const SetupRecord& record);
    // The packets so far will come again, and must not count twice.
    void rewind();

    // Whether more traffic may well change a verdict.
    [[nodiscard]] bool needs_more_traffic() const;

private:
    struct Tally {
        // Pairs of messages in a row, and those that would overlap if stamps marked their starts, or their ends.
        std::uint64_t pairs = 0;
        std::uint64_t overlaps_if_starts = 0;
        std::uint64_t overlaps_if_ends = 0;
        // Messages that fit in that order alone.
        std::uint64_t low_first = 0;
        std::uint64_t high_first = 0;

        void add(const Tally& more);
        // Whether stamps mark the ends of messages; nothing while that is not clear.
        [[nodiscard]] std::optional<bool> stamps_mark_ends() const;
    };
    struct Span {
        Rtc stamp;
        Ticks length;
    };
    struct Channel {
        Tally tally;
        std::array<std::optional<Span>, 2> latest;  // On each side.
        std::uint64_t messages = 0;
        std::uint64_t packets = 0;
        std::uint64_t packets_to_come_again = 0;
    };

    [[nodiscard]] static Tally examine(const Packet& packet, mil1553::Revision revision, Channel& channel);
    [[nodiscard]] Verdict verdict_on(const Tally& own, StampPosition declared) const;

    std::map<std::pair<std::uint16_t, StampPosition>, Channel> channels_;
    std::array<Tally, 3> by_declaration_;
    Tally all_;
    bool written_by_rebus_ = false;
};

}  // namespace rebus::chapter10
