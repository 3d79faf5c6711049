#include "telemetry/transport/recognition.h"

#include <algorithm>
#include <map>

#include "telemetry/transport/headers.h"

namespace rebus::transport {
namespace {

// How well some datagrams fit one format.
struct Evidence {
    Format format;
    std::size_t fits = 0;
    std::size_t repeats = 0;
    std::size_t in_sequence = 0;
    std::size_t running_on = 0;  // Segments that start where the one before ended.
    std::size_t packets = 0;     // With a packet's header where the datagram's own says that one is.
    std::size_t trailers = 0;    // With IENA's usual trailer.

    // Every datagram may have been captured twice; but idle bits repeat far more often than that.
    [[nodiscard]] bool is_majority(std::size_t count) const {
        const std::size_t distinct = fits - std::min(repeats, fits / 2);
        return count > distinct / 2;
    }
    [[nodiscard]] bool is_numbered() const { return is_majority(in_sequence); }
    [[nodiscard]] std::size_t score() const { return in_sequence + running_on + packets; }
};

bool shows_packet(Format format, const Unwrapped& datagram) {
    // Format 3's offset may be unknown to the sender, or counted from another place.
    if (format == Format::Transfer3) return holds_packet_header(datagram.payload);
    return (!datagram.segment || datagram.segment->offset == 0) && opens_packet(datagram.payload);
}

// Whether the sequence numbers differ, by no more than a few either way. Only 16 bits count, which every format has.
bool is_in_sequence(const Unwrapped& last, const Unwrapped& next) {
    constexpr std::uint32_t disorder = 3;
    return next.sequence != last.sequence && ((next.sequence - last.sequence + disorder) & 0xFFFF) <= 2 * disorder;
}

Evidence evidence_for(Format format, std::span<const Bytes> datagrams, Settings& settings) {
    settings.format = format;
    Evidence evidence{format};
    std::map<std::optional<std::uint32_t>, Unwrapped> latest;  // Of each stream.
    for (const Bytes datagram : datagrams) {
        const auto next = unwrap(settings, datagram);
        if (!next) continue;
        ++evidence.fits;
        const auto [entry, is_first] = latest.try_emplace(next->stream, *next);
        Unwrapped& last = entry->second;
        if (!is_first && last.digest == next->digest) ++evidence.repeats;
        if (is_in_sequence(last, *next)) ++evidence.in_sequence;
        if (runs_on(last, *next)) ++evidence.running_on;
        if (is_chapter10(format) && shows_packet(format, *next)) ++evidence.packets;
        if (text_of(datagram.first(datagram.size() - settings.trim)).ends_with("\xDE\xAD")) ++evidence.trailers;
        last = *next;
    }
    return evidence;
}

// IENA's header has no fixed value, so its length alone is not enough.
std::size_t count_acquisition(Format format, std::span<const Bytes> datagrams, Settings& settings) {
    const Evidence evidence = evidence_for(format, datagrams, settings);
    return format == Format::InetX || evidence.is_numbered() ? evidence.fits : evidence.trailers;
}

}  // namespace

bool has_some_of(Format format, std::span<const Bytes> datagrams, Settings settings) {
    return count_acquisition(format, datagrams, settings) > 0;
}

Format format_of(std::span<const Bytes> datagrams, Settings settings) {
    using enum Format;
    const auto is_most = [&](std::size_t count) { return 2 * count > datagrams.size(); };

    // One unit may send both.
    const std::size_t inetx = count_acquisition(InetX, datagrams, settings);
    const std::size_t iena = count_acquisition(Iena, datagrams, settings);
    if (is_most(inetx + iena)) return inetx >= iena ? InetX : Iena;

    // Format 2 opens with its sequence number, which can look like either of the others' first byte.
    Evidence best{Raw};
    for (const Format format : {Transfer1, Transfer2, Transfer3}) {
        constexpr std::size_t several = 3;
        const Evidence evidence = evidence_for(format, datagrams, settings);
        // Joined within a long packet, Chapter 10 shows no packet header for a while.
        const std::size_t in_order = std::max(evidence.in_sequence, evidence.running_on);
        const bool is_shown = evidence.packets > 0 || (in_order >= several && evidence.is_majority(in_order));
        if (is_most(evidence.fits) && is_shown && evidence.score() > best.score()) best = evidence;
    }
    if (best.format != Raw) return best.format;

    for (const Format format : {Irig218Of2020, Irig218Of2010}) {
        const Evidence evidence = evidence_for(format, datagrams, settings);
        if (is_most(evidence.fits) && evidence.is_numbered()) return format;
    }
    return Raw;
}

}  // namespace rebus::transport
