#include "telemetry/chapter10/bus_evidence.h"

#include <algorithm>
#include <utility>

#include "bus/mil1553/transfer.h"
#include "telemetry/chapter10/setup_attributes.h"
#include "telemetry/chapter10/time_packet.h"

namespace rebus::chapter10 {
namespace {

constexpr Ticks stamp_error = 4us;
// One reading is refuted by this many overlaps, and this many more for each that the other has.
constexpr std::uint64_t least_overlaps = 4;
constexpr std::uint64_t overlap_ratio = 8;
// With a tenth of so many pairs overlapping either way, neither reading fits.
constexpr std::uint64_t pairs_to_fit_neither = 200;
constexpr std::uint64_t least_fits = 3;  // For a channel to have a byte order of its own.

Ticks least_length(const StoredMessage& message) {
    Ticks length = static_cast<std::int64_t>(message.size()) * mil1553::word_time;
    for (const std::uint8_t gap : message.gaps)
        length += std::max(Ticks(gap) - mil1553::gap_measurement_offset, Ticks{});
    return length;
}

// Whether it has as many words as its command calls for, and a status word from the right terminal.
bool fits_protocol(const StoredMessage& message, bool high_byte_first, mil1553::Revision revision) {
    const mil1553::Command first{message.word(0, high_byte_first), revision};
    std::optional<mil1553::Command> second;
    if (message.is_rt_to_rt()) second = {message.word(1, high_byte_first), revision};
    const auto transfer = mil1553::Transfer::of(first, second);
    if (transfer.size() != message.size()) return false;
    const auto answers = [&](std::size_t at) {
        return mil1553::status::rt(message.word(at, high_byte_first)) ==
               transfer.command_for_word(at, first, second).rt();
    };
    return (!transfer.transmitter_answers || answers(transfer.commands)) &&
           (!transfer.receiver_answers || answers(transfer.size() - 1));
}

}  // namespace

void BusEvidence::Tally::add(const Tally& more) {
    pairs += more.pairs;
    overlaps_if_starts += more.overlaps_if_starts;
    overlaps_if_ends += more.overlaps_if_ends;
    low_first += more.low_first;
    high_first += more.high_first;
}

std::optional<bool> BusEvidence::Tally::stamps_mark_ends() const {
    if (overlaps_if_starts >= least_overlaps + overlap_ratio * overlaps_if_ends) return true;
    if (overlaps_if_ends >= least_overlaps + overlap_ratio * overlaps_if_starts) return false;
    return {};
}

BusEvidence::Verdict BusEvidence::add_packet(const Packet& packet, mil1553::Revision revision) {
    const StampPosition declared = BusBody(packet.body).reading().stamps;
    Channel& channel = channels_[{packet.header.channel, declared}];
    if (packet.damaged) return verdict_on(channel.tally, declared);
    const bool is_undecided = declared == StampPosition::LastBit && !channel.tally.stamps_mark_ends();
    if (channel.packets_to_come_again > 0) {
        --channel.packets_to_come_again;
    } else if (channel.messages < enough_messages || is_undecided) {
        const Tally more = examine(packet, revision, channel);
        for (Tally* tally : {&channel.tally, &by_declaration_[static_cast<std::size_t>(declared)], &all_})
            tally->add(more);
    }
    return verdict_on(channel.tally, declared);
}

BusEvidence::Tally BusEvidence::examine(const Packet& packet, mil1553::Revision revision, Channel& channel) {
    Tally tally;
    ++channel.packets;
    BusBody body(packet.body);
    const std::uint64_t first_stamp = body.next_stamp().value_or(0);
    while (const auto stamp = body.next_stamp()) {
        const StoredMessage message = body.take_stored();
        ++channel.messages;
        const mil1553::Errors errors = message.errors();
        if ((errors & ~mil1553::error::no_response) != 0) continue;
        if (errors == 0) {
            const bool fits_low_first = fits_protocol(message, false, revision);
            const bool fits_high_first = fits_protocol(message, true, revision);
            if (fits_low_first && !fits_high_first) ++tally.low_first;
            if (fits_high_first && !fits_low_first) ++tally.high_first;
        }
        // A command on the other side may rightly cut a message short, so each side is taken alone.
        const Span span{stamp_as_rtc(packet, *stamp, first_stamp), least_length(message)};
        const auto before = std::exchange(channel.latest[static_cast<std::size_t>(message.side())], span);
        if (!before) continue;
        const Ticks interval = rtc_difference(span.stamp, before->stamp);
        if (interval <= Ticks{}) continue;
        ++tally.pairs;
        if (interval + stamp_error < before->length) ++tally.overlaps_if_starts;
        if (interval + stamp_error < span.length) ++tally.overlaps_if_ends;
    }
    return tally;
}

BusEvidence::Verdict BusEvidence::verdict_on(const Tally& own, StampPosition declared) const {
    const Tally& words = own.low_first + own.high_first >= least_fits ? own : all_;
    Verdict verdict{{declared, words.high_first > words.low_first}};
    // Our own stamps mark the first bit, but may be estimates that overlap.
    if (written_by_rebus_ && declared == StampPosition::FirstBit) return verdict;

    std::optional<bool> ends = own.stamps_mark_ends();
    if (!ends) {
        verdict.fits_no_stamps = own.pairs >= pairs_to_fit_neither &&
                                 std::min(own.overlaps_if_starts, own.overlaps_if_ends) > own.pairs / 10;
        ends = by_declaration_[static_cast<std::size_t>(declared)].stamps_mark_ends();
        const bool leans_the_other_way = ends == true ? own.overlaps_if_ends > own.overlaps_if_starts
                                                      : own.overlaps_if_starts > own.overlaps_if_ends;
        if (leans_the_other_way) ends.reset();
    }
    // The first bit and the command's end are a word apart in every message, so overlaps cannot tell them apart.
    if (ends && *ends != (declared == StampPosition::LastBit))
        verdict.reading.stamps = *ends ? StampPosition::LastBit : StampPosition::FirstBit;
    return verdict;
}

void BusEvidence::apply(const SetupRecord& record) {
    if (!record.is_first) *this = {};
    written_by_rebus_ = was_written_by_rebus(record.text);
}

void BusEvidence::rewind() {
    for (auto& [key, channel] : channels_) channel.packets_to_come_again = channel.packets;
}

bool BusEvidence::needs_more_traffic() const {
    if (channels_.empty()) return false;
    const bool byte_order_is_unknown = all_.low_first + all_.high_first == 0;
    if (byte_order_is_unknown) return true;
    const auto declares_last_bit = [](const auto& entry) { return entry.first.second == StampPosition::LastBit; };
    const Tally& last_bit_channels = by_declaration_[static_cast<std::size_t>(StampPosition::LastBit)];
    return !last_bit_channels.stamps_mark_ends() && std::ranges::any_of(channels_, declares_last_bit);
}

}  // namespace rebus::chapter10
