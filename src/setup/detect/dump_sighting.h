#pragma once

#include <optional>
#include <string>

#include "setup/detect/sync_finder.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/pcm/format.h"

namespace rebus::detect {

// As pcm.sync takes it.
[[nodiscard]] std::string hex_of(Pattern sync);

// A part of a file, and what is known of the whole.
struct DumpSample {
    Bytes bytes;
    std::uint64_t offset = 0;
    std::optional<std::uint64_t> file_size;
    bool is_from_datagrams = false;
    // By the profile.
    std::optional<unsigned> frame_bits;
    std::optional<unsigned> header_bytes;
    std::optional<unsigned> skip;
    bool has_crc = false;
    bool has_other_words = false;  // Not every word of the frame is a bus word.

    // Each is searched for many syncs, so it is kept.
    using Reading = std::pair<pcm::DumpLayout, std::vector<std::uint8_t>>;
    mutable std::vector<Reading> readings;

    [[nodiscard]] Bytes cells_from(unsigned first_byte, pcm::DumpLayout form) const;
    // In that layout, whose `skip` counts from the start of the file.
    [[nodiscard]] std::vector<std::uint8_t> read(pcm::DumpLayout layout, Pattern sync) const;
};

// A layout in which a sync recurs. Wrong ones may show it too.
struct DumpSighting {
    // Chapter 8's words have well over this much, and the same bytes in the wrong words have less.
    static constexpr double least_structure = 0.4;

    pcm::DumpLayout layout;
    Pattern sync{};
    signal::LineCode code = signal::LineCode::NrzL;
    std::size_t syncs = 0;
    unsigned frame_bits = 0;
    double structure = 0;  // See `word_structure`.
    // How many of these hold: the file starts with a whole cell or record; it ends with one; the sync starts a cell.
    unsigned tidiness = 0;
    std::string doubt;  // Whether bytes between frames are a header.
};

// How the sync shows in cells of this form, at whichever byte they start, with any header that can be told.
[[nodiscard]] std::optional<DumpSighting> sight(const DumpSample& sample, const pcm::DumpLayout& form, Pattern sync,
                                                signal::LineCode code);

// Whether the stream then carries a bus, by its content alone.
[[nodiscard]] bool shows_bus(const DumpSample& sample, const DumpSighting& sighting);

}  // namespace rebus::detect
