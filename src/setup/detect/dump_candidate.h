#pragma once

#include <string>

#include "base/diagnostic.h"
#include "setup/detect/sync_finder.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/line_code.h"

namespace rebus::detect {

// A part of a file, and what is known of the file as a whole.
struct DumpSample {
    Bytes bytes;
    std::uint64_t offset = 0;
    std::optional<std::uint64_t> file_size;
    bool is_from_datagrams = false;
    // The rest are from the profile.
    std::optional<unsigned> frame_bits;
    std::optional<unsigned> header_bytes;
    std::optional<unsigned> skip;
    bool has_crc = false;
    bool has_other_words = false;  // Not every word of the frame is a bus word.

    // A cache for `cells_from`, since the bits of each layout are searched for many syncs.
    using Reading = std::pair<pcm::DumpLayout, std::vector<std::uint8_t>>;
    mutable std::vector<Reading> readings;

    // The stream's bits, if cells of this form start at that byte of the sample.
    [[nodiscard]] Bytes cells_from(unsigned first_byte, pcm::DumpLayout form) const;
    // The stream's bits in this layout, whose `skip` counts from the start of the file.
    [[nodiscard]] std::vector<std::uint8_t> read(pcm::DumpLayout layout, Pattern sync) const;
};

// A layout in which a sync recurs. Wrong ones may show it too.
struct DumpCandidate {
    // Chapter 8's words have well over this much, and the same bytes in the wrong words have less.
    static constexpr double least_structure = 0.4;

    pcm::DumpLayout layout;
    Pattern sync{};
    signal::LineCode code = signal::LineCode::NrzL;
    std::size_t syncs = 0;
    unsigned frame_bits = 0;
    double structure = 0;  // See `word_structure`.
    // How many of these hold: the file starts with a whole cell or record; it ends with one; the sync starts a cell.
    unsigned alignment_score = 0;
    // The warning to give if it is uncertain whether the bytes between frames are a header.
    std::optional<Diagnostic> header_warning;
};

// How the sync shows in cells of this form, at whichever byte they start, with any header that can be told.
[[nodiscard]] std::optional<DumpCandidate> find_candidate(const DumpSample& sample, const pcm::DumpLayout& form,
                                                          Pattern sync, signal::LineCode code);

// Whether the stream then carries a bus, by its content alone.
[[nodiscard]] bool shows_bus(const DumpSample& sample, const DumpCandidate& candidate);

}  // namespace rebus::detect
