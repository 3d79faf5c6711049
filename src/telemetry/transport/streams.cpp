#include "telemetry/transport/streams.h"

#include <algorithm>
#include <map>

#include "telemetry/transport/payload.h"

namespace rebus::transport {
namespace {

constexpr std::size_t most_examined = 64;       // Datagrams of a stream.
constexpr std::size_t furthest_sync = 64;       // Bytes of a header that we do not know.
constexpr std::size_t longest_wrapping = 1024;  // That network.skip and network.trim allow.
constexpr std::string_view chapter8_sync = "\xFA\xF3\x20";
// Then IRIG 106's 32-bit pattern, the CCSDS marker, and IRIG 106's 16-bit pattern.
constexpr std::array<std::string_view, 4> usual_syncs{chapter8_sync, "\xFE\x6B\x28\x40", "\x1A\xCF\xFC\x1D",
                                                      "\xEB\x90"};

// Payloads, or blocks with their headers.
using Units = std::vector<std::string_view>;

struct SyncPlace {
    std::string_view sync;
    std::size_t at;
};

// A frame's sync can pass for a block's length, but not with no error and no error code.
bool is_parser_aligned(std::span<const Unwrapped> datagrams) {
    const auto count = std::ranges::count_if(datagrams, [](const Unwrapped& datagram) {
        constexpr std::uint8_t error_bit_and_code = 0xFE;
        return !blocks_of(datagram.payload).empty() && (datagram.payload[0] & error_bit_and_code) == 0;
    });
    return 2 * count > std::ssize(datagrams);
}

Units units_of(std::span<const Unwrapped> datagrams, bool blocks) {
    Units units;
    for (const Unwrapped& datagram : datagrams) {
        for (const Bytes unit : blocks ? blocks_of(datagram.payload) : std::vector{datagram.payload}) {
            if (!unit.empty()) units.push_back(text_of(unit));
        }
    }
    return units;
}

Units syncs_to_seek(const FrameHint& hint) {
    Units syncs(usual_syncs.begin(), usual_syncs.end());
    if (hint.sync.size() >= 2) syncs.insert(syncs.begin(), text_of(hint.sync));
    return syncs;
}

// The first offset, from `from` on, at which over three quarters of the units have one of the syncs.
std::optional<SyncPlace> steady_sync(const Units& units, const Units& syncs, std::size_t from) {
    for (std::size_t at = from; at < from + furthest_sync; ++at) {
        for (const std::string_view sync : syncs) {
            const auto count = std::ranges::count_if(
                units, [&](std::string_view unit) { return at < unit.size() && unit.substr(at).starts_with(sync); });
            // A stream that is cut into one and a half frames has a sync at one place in every other datagram.
            if (4 * count > 3 * std::ssize(units)) return SyncPlace{sync, at};
        }
    }
    return {};
}

bool has_syncs(const Units& units, const Units& syncs) {
    return std::ranges::any_of(syncs, [&](std::string_view sync) {
        const auto holds_it = [&](std::string_view unit) { return unit.find(sync) != std::string_view::npos; };
        return sync.size() > 2 && std::ranges::count_if(units, holds_it) > 1;
    });
}

// The units that have the sync in that place, from the sync on.
Units frames_in(const Units& units, const SyncPlace& place) {
    Units frames;
    for (const std::string_view unit : units) {
        if (place.at < unit.size() && unit.substr(place.at).starts_with(place.sync))
            frames.push_back(unit.substr(place.at));
    }
    return frames;
}

// The distance to a second sync, where all that have room for one agree on it.
std::optional<std::size_t> sync_spacing(const Units& frames, std::string_view sync) {
    const std::string_view longest = std::ranges::max(frames, {}, &std::string_view::size);
    const std::size_t spacing = longest.find(sync, sync.size());
    if (spacing == std::string_view::npos) return {};
    const bool all_agree = std::ranges::all_of(frames, [&](std::string_view some) {
        const bool has_trailer = longest.size() >= 2 * spacing && some.size() < 2 * spacing;
        return some.size() <= spacing + most_padding || has_trailer || some.substr(spacing).starts_with(sync);
    });
    return all_agree ? std::optional(spacing) : std::nullopt;
}

// Where each holds one frame: its length without the zeros that always end it, in whole words.
std::size_t length_without_zeros(const Units& frames, std::size_t word_bytes) {
    const std::size_t size = std::ranges::min(frames, {}, &std::string_view::size).size();
    std::size_t least = size - std::min(size - 1, most_padding);
    for (const std::string_view frame : frames)
        least = std::max(least, frame.substr(0, size).find_last_not_of('\0') + 1);
    return std::min(size, (least + word_bytes - 1) / word_bytes * word_bytes);
}

// For payloads or blocks that have a sync at one place.
void place_frames(const Units& units, const SyncPlace& place, const Settings& settings, const FrameHint& hint,
                  Layout& layout) {
    const Units frames = frames_in(units, place);
    const std::size_t word_bytes = place.sync == chapter8_sync ? 3 : 2;
    const std::optional<std::size_t> spacing = sync_spacing(frames, place.sync);
    const std::optional<std::size_t> known = hint.bytes ? hint.bytes : spacing;
    const std::size_t frame = known.value_or(length_without_zeros(frames, word_bytes));
    // A profile's frame may be too short, and must not make a trailer of the true one's end.
    const bool is_confirmed = spacing == frame && frames.front().size() >= 2 * frame;
    const std::size_t most_left = is_confirmed ? frame - 1 : most_padding;
    const std::size_t sync_offset = header_size(settings) + place.at;
    layout.sync_offset = sync_offset;
    // What comes before the sync is the end of the frame before, unless there is no room for it in a frame.
    const bool may_run_on = (place.at + frames.front().size()) % known.value_or(word_bytes) == 0;
    const bool opens_with_frames =
        frame % known.value_or(word_bytes) == 0 && frames.front().size() % frame <= most_left;
    const bool data_starts_at_sync = layout.blocks || (!may_run_on && opens_with_frames);
    if (!settings.payload_offset && data_starts_at_sync) layout.payload_offset = sync_offset;
    const auto is_padded = [&](std::string_view some) {
        return some.size() % frame > 0 && some.size() % frame <= most_left;
    };
    if (layout.payload_offset != sync_offset || std::ranges::none_of(frames, is_padded)) return;
    layout.frame_bytes = frame;
    layout.frame_bytes_assumed = !known && place.sync != chapter8_sync;
}

}  // namespace

std::vector<Stream> streams_in(std::span<const Bytes> datagrams, const Settings& settings) {
    std::map<std::uint32_t, Stream> by_id;
    for (const Bytes datagram : datagrams) {
        const auto unwrapped = unwrap(settings, datagram);
        if (!unwrapped || !unwrapped->stream) continue;
        Stream& stream = by_id.try_emplace(*unwrapped->stream, Stream{*unwrapped->stream}).first->second;
        stream.datagrams.push_back(*unwrapped);
        stream.format = settings.format.value_or(Format::Raw);
        stream.bytes += datagram.size();
    }
    std::vector<Stream> streams;
    streams.reserve(by_id.size());
    for (auto& [id, stream] : by_id) streams.push_back(std::move(stream));
    std::ranges::stable_sort(streams, std::greater(), &Stream::bytes);
    return streams;
}

Layout layout_of(const Stream& stream, const Settings& settings, const FrameHint& hint) {
    const auto datagrams = std::span(stream.datagrams).last(std::min(stream.datagrams.size(), most_examined));
    const std::size_t header = header_size(settings);
    const bool has_room_for_block = settings.payload_offset.value_or(header + block_header) >= header + block_header;
    Layout layout;
    layout.blocks = settings.blocks.value_or(settings.format == Format::InetX && has_room_for_block &&
                                             is_parser_aligned(datagrams));
    layout.payload_offset = settings.payload_offset.value_or(header + (layout.blocks ? usual_block_data : 0));
    const auto is_stamped_alike = [&](const Unwrapped& datagram) { return datagram.time == datagrams.front().time; };
    layout.clock_runs = datagrams.size() < 2 || !std::ranges::all_of(datagrams, is_stamped_alike);

    const Units syncs = syncs_to_seek(hint);
    const Units units = units_of(datagrams, layout.blocks);
    std::size_t from = layout.blocks ? block_header : 0;
    if (settings.payload_offset) from = std::max(layout.payload_offset, header) - header;
    // One datagram cannot show that a place is steady.
    const auto place = units.size() > 1 ? steady_sync(units, syncs, from) : std::nullopt;
    layout.shows_sync = place || has_syncs(units, syncs);
    if (place) place_frames(units, *place, settings, hint, layout);
    return layout;
}

Wrapping wrapping_of(std::span<const Bytes> datagrams, const Settings& settings, const FrameHint& hint) {
    Units units;
    for (const Bytes datagram : datagrams.last(std::min(datagrams.size(), most_examined))) {
        if (holds_packet_header(datagram)) return {};
        if (const auto unwrapped = unwrap(settings, datagram)) units.push_back(text_of(unwrapped->payload));
    }
    const auto place = units.size() > 2 ? steady_sync(units, syncs_to_seek(hint), 0) : std::nullopt;
    if (!place) return {};
    const Units frames = frames_in(units, *place);
    const std::size_t size = std::ranges::max(frames, {}, &std::string_view::size).size();
    const std::size_t frame = sync_spacing(frames, place->sync).value_or(size);
    const Wrapping wrapping{place->at, size % frame};
    const auto alike = std::ranges::count_if(frames, [&](std::string_view some) {
        return some.size() >= 2 * frame && some.size() % frame == wrapping.trailer;
    });
    // Bytes that add up to a frame are one that is shared with the next datagram.
    const bool is_consistent = 2 * alike > std::ssize(frames) && wrapping.trailer <= longest_wrapping &&
                               wrapping.header + wrapping.trailer < frame;
    return is_consistent ? wrapping : Wrapping{};
}

}  // namespace rebus::transport
