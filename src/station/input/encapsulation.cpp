#include "station/input/encapsulation.h"

#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "station/input/resolver.h"
#include "telemetry/transport/payload.h"
#include "telemetry/transport/recognition.h"

namespace rebus::input {
namespace {

constexpr std::size_t most_streams_surveyed = 256;
constexpr std::size_t most_streams_with_sync = 8;  // That are examined.
constexpr std::size_t most_streams_at_last = 32;
constexpr std::size_t most_streams_listed = 16;

transport::Settings in_format(transport::Settings settings, transport::Format format) {
    settings.format = format;
    return settings;
}

transport::FrameHint frame_hint(const ProfileSpec& spec) {
    const bool has_frame = spec.gives_frame();
    const pcm::FrameFormat format = has_frame ? resolve_stated(spec).format : spec.partial.format;
    transport::FrameHint hint = sync_hint(format);
    if (has_frame && format.frame_bits() % 8 == 0) hint.bytes = format.frame_bits() / 8;
    return hint;
}

void place_payload(const transport::Layout& layout, Encapsulation& encapsulation) {
    transport::Settings& settings = encapsulation.settings;
    detect::Findings& findings = encapsulation.findings;
    const bool is_at_sync = layout.sync_offset == layout.payload_offset;
    if (!settings.blocks && layout.blocks)
        findings.found("network.blocks", "true", "parser-aligned blocks fill each payload exactly");
    if (!settings.payload_offset && layout.payload_offset != transport::header_size(settings)) {
        findings.facts.push_back({"network.payload_offset", std::to_string(layout.payload_offset), is_at_sync,
                                  is_at_sync ? "a sync stands there" : "as a SAM/DEC/008 has it"});
    }
    if (!settings.payload_offset && layout.sync_offset && !is_at_sync) {
        findings.warnings.push_back(Diagnostic::warning(
            "payload-header-unsure",
            fmt::format("every datagram has a sync at byte {0}, and the bytes from {1} were taken as PCM too; if they "
                        "are a header, add --set network.payload_offset={0}",
                        *layout.sync_offset, layout.payload_offset)));
    }
    if (!settings.frame_bytes && layout.frame_bytes) {
        findings.facts.push_back({"network.frame_bytes", std::to_string(*layout.frame_bytes),
                                  !layout.frame_bytes_assumed,
                                  layout.frame_bytes_assumed ? "the zeros after it are padding"
                                                             : "padding or a trailer follows the frames"});
        if (layout.frame_bytes_assumed)
            findings.warnings.push_back(Diagnostic::warning(
                "payload-padding-unsure", fmt::format("the zeros after the first {} bytes of each frame were taken for "
                                                      "padding; if they are data, add --set "
                                                      "network.frame_bytes=0",
                                                      *layout.frame_bytes)));
        settings.frame_bytes = layout.frame_bytes;
    }
    settings.blocks = layout.blocks;
    settings.payload_offset = layout.payload_offset;
}

}  // namespace

DatagramStreams::DatagramStreams(std::span<const Bytes> datagrams, const transport::Settings& settings,
                                 const ProfileSpec& spec)
    : settings_(settings), streams_(transport::streams_in(datagrams, settings)) {
    for (const Bytes datagram : datagrams) bytes_ += datagram.size();
    const transport::Format format = settings.format.value_or(transport::Format::Raw);
    if (transport::is_chapter10(format)) return;
    if (!transport::is_acquisition(format)) {
        if (settings.skip + settings.trim == 0)
            wrapping_ = transport::wrapping_of(datagrams, settings, sync_hint(spec.partial.format));
        return;
    }
    hint_ = frame_hint(spec);
    const transport::Format other = transport::other_acquisition(format);
    if (spec.partial.network.format || !transport::has_some_of(other, datagrams, settings)) return;
    std::ranges::move(transport::streams_in(datagrams, in_format(settings, other)), std::back_inserter(streams_));
    std::ranges::stable_sort(streams_, std::greater(), &transport::Stream::bytes);
}

Encapsulation DatagramStreams::whole_flow() const {
    Encapsulation encapsulation{settings_};
    // Only raw bits have no header of their own, which `skip` would take off instead.
    if (wrapping_.header > 0 && settings_.format != transport::Format::Raw) return encapsulation;
    const auto take_off = [&](const char* key, std::size_t bytes, std::size_t& setting) {
        if (bytes == 0) return;
        encapsulation.findings.found(key, std::to_string(bytes), "the rest of each datagram is whole frames");
        setting = bytes;
    };
    take_off("network.skip", wrapping_.header, encapsulation.settings.skip);
    take_off("network.trim", wrapping_.trailer, encapsulation.settings.trim);
    return encapsulation;
}

std::vector<Encapsulation> DatagramStreams::candidates(std::optional<std::size_t> turn) const {
    // A lone Chapter 10 source is not held to its ID, so that another may take over from it.
    if (streams_.empty() ||
        (settings_.format == transport::Format::Transfer3 && streams_.size() == 1 && !settings_.stream))
        return {whole_flow()};
    std::vector<Encapsulation> likely;
    std::vector<Encapsulation> others;
    for (const transport::Stream& stream : streams_) {
        if (settings_.stream.value_or(stream.id) != stream.id) continue;
        if (likely.size() >= most_streams_with_sync || others.size() == most_streams_surveyed) break;
        const bool holds_packets = settings_.format == transport::Format::Transfer3;
        const transport::Settings settings = in_format(settings_, stream.format);
        const transport::Layout layout = holds_packets ? transport::Layout{} : layout_of(stream, settings, hint_);
        std::vector<Encapsulation>& list = holds_packets || layout.shows_sync ? likely : others;
        list.push_back(encapsulation_of(stream, layout));
        if (settings_.payload_offset || layout.sync_offset.value_or(layout.payload_offset) == layout.payload_offset)
            continue;
        // Only decoding can show whether what comes before the sync is a header.
        transport::Settings from_sync = settings;
        from_sync.payload_offset = layout.sync_offset;
        likely.push_back(encapsulation_of(stream, layout_of(stream, from_sync, hint_)));
    }
    if (turn && !others.empty()) others = {Encapsulation(others[*turn % others.size()])};
    likely.insert(likely.end(), others.begin(), others.end());
    likely.resize(std::min(likely.size(), most_streams_at_last));
    return likely;
}

Encapsulation DatagramStreams::encapsulation_of(const transport::Stream& stream,
                                                const transport::Layout& layout) const {
    Encapsulation encapsulation{.settings = in_format(settings_, stream.format), .one_part_in = bytes_ / stream.bytes};
    encapsulation.settings.stream = stream.id;
    if (!settings_.stream) {
        encapsulation.findings.found("network.stream", stream_name(stream.id),
                                     streams_.size() == 1 ? "the only one" : "the likeliest of " + ids());
    }
    if (settings_.format == transport::Format::Transfer3) return encapsulation;
    place_payload(layout, encapsulation);
    if (!settings_.time && !layout.clock_runs) {
        encapsulation.findings.found("network.time", "arrival", "the time in the headers stands still");
        encapsulation.settings.time = transport::TimeSource::Arrival;
    }
    return encapsulation;
}

std::vector<std::string> DatagramStreams::lines() const {
    std::vector<std::string> lines;
    for (const transport::Stream& stream : std::span(streams_).first(std::min(streams_.size(), most_streams_listed))) {
        lines.push_back(fmt::format("{} stream {}: datagrams of about {}", title_of(stream.format),
                                    stream_name(stream.id), counted(stream.bytes / stream.datagrams.size(), "byte")));
    }
    if (streams_.size() > lines.size()) lines.push_back(fmt::format("and {} more", streams_.size() - lines.size()));
    return lines;
}

std::string DatagramStreams::ids() const {
    std::vector<std::string> names;
    for (const transport::Stream& stream : std::span(streams_).first(std::min(streams_.size(), most_streams_listed)))
        names.push_back(stream_name(stream.id));
    const std::size_t more = streams_.size() - names.size();
    return fmt::format("{}{}", fmt::join(names, ", "), more > 0 ? fmt::format(" and {} more", more) : "");
}

std::string DatagramStreams::formats() const {
    const transport::Format format = settings_.format.value_or(transport::Format::Raw);
    const auto other =
        std::ranges::find_if(streams_, [&](const transport::Stream& one) { return one.format != format; });
    return other == streams_.end() ? std::string(title_of(format))
                                   : fmt::format("{} and {}", title_of(format), title_of(other->format));
}

std::string why_choice_is_unsure(const Encapsulation& chosen, std::span<const Encapsulation> others) {
    const auto format_of = [](const Encapsulation& one) {
        return one.settings.format.value_or(transport::Format::Raw);
    };
    const auto id_of = [](const Encapsulation& one) { return stream_name(one.settings.stream.value_or(0)); };
    const auto is_alike = [&](const Encapsulation& one) { return format_of(one) == format_of(chosen); };
    std::vector<std::string> names;
    for (const Encapsulation& other : others) {
        std::string name =
            is_alike(other) ? id_of(other) : fmt::format("{} stream {}", title_of(format_of(other)), id_of(other));
        if (std::ranges::count(names, name) == 0) names.push_back(std::move(name));
    }
    const Encapsulation& first = others.front();
    return fmt::format(
        "stream {} was decoded, but there is as good a reason to decode {}; choose, as in --set network.stream={}{}",
        id_of(chosen), fmt::join(names, " or "), id_of(first),
        is_alike(first) ? "" : fmt::format(" --set network.format={}", transport::name(format_of(first))));
}

transport::FrameHint sync_hint(const pcm::FrameFormat& format) {
    transport::FrameHint hint;
    for (unsigned end = 8; end <= format.sync_bits; end += 8)
        hint.sync.push_back(static_cast<std::uint8_t>(format.sync >> (format.sync_bits - end)));
    return hint;
}

std::string stream_name(std::uint32_t id) { return fmt::format("0x{:X}", id); }

std::string_view title_of(transport::Format format) {
    using enum transport::Format;
    if (format == InetX) return "iNET-X";
    if (format == Iena) return "IENA";
    return transport::name(format);
}

Diagnostics unused_network_keys(const transport::Settings& given, transport::Format format) {
    if (transport::is_acquisition(format)) return {};
    const std::array<std::pair<std::string_view, bool>, 5> keys{
        {{"stream", given.stream && format != transport::Format::Transfer3},
         {"payload_offset", given.payload_offset.has_value()},
         {"blocks", given.blocks.has_value()},
         {"frame_bytes", given.frame_bytes.has_value()},
         {"time", given.time == transport::TimeSource::Header && format != transport::Format::Irig218Of2020}}};
    Diagnostics warnings;
    for (const auto& [key, is_unused] : keys) {
        if (is_unused)
            warnings.push_back(Diagnostic::warning(
                "network-key-unused",
                fmt::format("network.{} was not used, for the datagrams are {}; check network.format", key,
                            transport::name(format)),
                std::string(key)));
    }
    return warnings;
}

}  // namespace rebus::input
