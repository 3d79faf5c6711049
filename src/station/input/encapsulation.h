#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "setup/detect/findings.h"
#include "station/input/profile_spec.h"
#include "telemetry/pcm/format.h"
#include "telemetry/transport/settings.h"
#include "telemetry/transport/streams.h"

namespace rebus::input {

// One way to take a stream's bytes out of datagrams.
struct Encapsulation {
    transport::Settings settings;
    detect::Findings findings;    // The keys of [network] that were left out, but for the format.
    std::size_t one_part_in = 1;  // Of the datagrams' bytes, roughly, are the stream's.

    [[nodiscard]] bool has_same_stream(const Encapsulation& other) const {
        return settings.format == other.settings.format && settings.stream == other.settings.stream;
    }
};

// The streams in some datagrams, of which one is to be decoded. It refers to the datagrams.
class DatagramStreams {
public:
    // `settings` are the profile's, with a format. If that was found, iNET-X and IENA streams may come side by side.
    DatagramStreams(std::span<const Bytes> datagrams, const transport::Settings& settings, const ProfileSpec& spec);

    // Those worth examining, the likeliest first; none if the profile's stream is not there. To examine one is slow, so
    // those that show no sync take turns, unless `turn` is empty.
    [[nodiscard]] std::vector<Encapsulation> candidates(std::optional<std::size_t> turn) const;

    // A line for each stream.
    [[nodiscard]] std::vector<std::string> lines() const;
    // As "0x153, 0x154 and 12 more".
    [[nodiscard]] std::string ids() const;
    // As "IENA and iNET-X".
    [[nodiscard]] std::string formats() const;

private:
    [[nodiscard]] Encapsulation encapsulation_of(const transport::Stream& stream,
                                                 const transport::Layout& layout) const;

    [[nodiscard]] Encapsulation whole_flow() const;

    transport::Settings settings_;
    transport::Wrapping wrapping_;
    transport::FrameHint hint_;
    std::vector<transport::Stream> streams_;
    std::size_t bytes_ = 0;
};

// Names the other streams that are as likely as the chosen one, and how to choose the first of them.
[[nodiscard]] std::string why_choice_is_unsure(const Encapsulation& chosen, std::span<const Encapsulation> others);

// With no frame length.
[[nodiscard]] transport::FrameHint sync_hint(const pcm::FrameFormat& format);

[[nodiscard]] std::string stream_name(std::uint32_t id);
// As its makers write it.
[[nodiscard]] std::string_view title_of(transport::Format format);

// A warning for each key of [network] that this format has no use for.
[[nodiscard]] Diagnostics unused_network_keys(const transport::Settings& given, transport::Format format);

}  // namespace rebus::input
