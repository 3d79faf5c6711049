#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/job.h"
#include "transport/streams.h"

namespace rebus::station {

// One way to take a stream's bytes out of datagrams.
struct Carriage {
    transport::Settings settings;
    detect::Findings findings;    // The keys of [network] that were left out, but for the format.
    std::size_t one_part_in = 1;  // Of the datagrams' bytes, roughly, are the stream's.
};

// The streams in some datagrams, of which one is to be decoded. It refers to the datagrams.
class Carriages {
public:
    // `settings` are the job's, with a format.
    Carriages(std::span<const Bytes> datagrams, const transport::Settings& settings, const Job& job);

    // Those worth examining, the likeliest first; none if the profile's stream is not there. To examine one is slow, so
    // those that show no sync take turns, unless `turn` is empty.
    [[nodiscard]] std::vector<Carriage> candidates(std::optional<std::size_t> turn) const;

    // A line for each stream.
    [[nodiscard]] std::vector<std::string> lines() const;
    // As "0x153, 0x154 and 12 more".
    [[nodiscard]] std::string ids() const;

private:
    [[nodiscard]] Carriage carriage_of(const transport::Stream& stream, const transport::Layout& layout) const;

    transport::Settings settings_;
    transport::FrameHint hint_;
    std::vector<transport::Stream> streams_;
    std::size_t bytes_ = 0;
};

[[nodiscard]] std::string stream_name(std::uint32_t id);
// As its makers write it.
[[nodiscard]] std::string_view title_of(transport::Format format);

// A warning for each key of [network] that this format has no use for.
[[nodiscard]] std::vector<std::string> unused_network_keys(const transport::Settings& given, transport::Format format);

}  // namespace rebus::station
