#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/chapter10/timeline.h"

namespace rebus::chapter10 {

// What was made of one 1553 packet.
struct BusPacketOutcome {
    mil1553::BusNumber bus = 0;
    bool follows_sequence_gap = false;
    Moment first;                   // Of its first message; failing that, by its header.
    std::optional<Timestamp> last;  // Of its last message, if it gave any whose times are sound.
    bool lacks_messages = false;    // It held more than it gave, or may have.
};

// Finds the times in which a recording's 1553 channels lost messages, from what their packets and the stream show.
// A gap runs from just after its bus's last message to that bus's next, unless a packet's header narrows it.
class GapFinder {
public:
    explicit GapFinder(mil1553::MessageSink& next) : next_(&next) {}

    // Whole packets may be missing here: the next does not follow on from the last.
    void note_break(mil1553::GapCause cause);
    // Takes every packet, before anything else is done with it.
    void enter(const Packet& packet);
    // Takes a 1553 packet, before its messages are handed on.
    void take(const Header& header, const BusPacketOutcome& packet, const Timeline& timeline);
    // Takes the clock after every packet. Gives the watermark, held back while the buses show what an outage cost them.
    [[nodiscard]] Timestamp leave(const Timeline& timeline);
    void finish();

private:
    // A gap whose end is not known yet.
    struct Loss {
        Timestamp start;
        mil1553::GapCause cause;
        std::optional<Ticks> latest_end;
    };

    struct Break {
        std::uint64_t number;  // From 1.
        mil1553::GapCause cause;
        Moment from;
        std::optional<Moment> to;  // Once the clock has been read again.
    };

    // How many of each the stream has had.
    struct Tally {
        std::uint64_t breaks = 0;
        std::uint64_t datagram_breaks = 0;
        std::uint64_t setup_packets = 0;
        Ticks outage{};  // The time that the breaks took.
    };

    struct Channel {
        Moment packet;          // The latest.
        Tally tally;            // At that packet.
        Timestamp known_until;  // Every earlier message is listed, or in a gap.
        std::optional<Loss> loss;
        Ticks interval{};  // Between its last two packets with none missing.
        // Whether each sound packet so far held only the 100 ms from its header's time, as the standard asks.
        std::optional<bool> keeps_to_header;
    };

    [[nodiscard]] std::optional<Loss> loss_before_first(const Header& header) const;
    [[nodiscard]] std::optional<mil1553::GapCause> cause_of_loss_before(const Header& header,
                                                                        const BusPacketOutcome& packet,
                                                                        const Channel& channel) const;
    [[nodiscard]] static Loss loss_within(const BusPacketOutcome& packet, const Channel& channel, bool is_first);
    void close_loss(mil1553::BusNumber bus, Channel& channel, const Moment& next);
    void close_overdue_losses(Timestamp now);
    // Gives a gap to each bus that was due and has not been heard since the oldest break.
    void settle_oldest_break(bool is_at_end);
    void give(mil1553::BusNumber bus, Timestamp start, Ticks end, mil1553::GapCause cause);

    Wire<mil1553::MessageSink> next_;
    std::map<mil1553::BusNumber, Channel> channels_;
    std::set<mil1553::BusNumber> heard_;                            // Those that a break may yet cost something.
    std::set<std::pair<Timestamp, mil1553::BusNumber>> deadlines_;  // The latest ends of losses.
    std::deque<Break> breaks_;                                      // That some bus may not have answered for yet.
    Tally tally_;
    std::map<std::uint16_t, std::uint8_t> time_sequences_;
    std::optional<std::uint64_t> next_offset_;
    bool shows_loss_ = false;  // The packet in hand does.
    bool reads_clock_ = false;
    std::optional<Moment> now_;
    std::optional<Moment> segment_start_;
    std::uint16_t year_days_ = 0;
    Timestamp watermark_ = earliest_timestamp;
    std::optional<Timestamp> held_until_;
};

}  // namespace rebus::chapter10
