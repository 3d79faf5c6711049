#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "telemetry/chapter10/frame_notes.h"
#include "telemetry/chapter10/pcm_writer.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::chapter10 {

// Writes recovered frames as a recording in packed mode, with a notes packet before each PCM packet. A part is what one
// decoder was given, and has a setup record of its own.
class ArchiveWriter {
public:
    explicit ArchiveWriter(ByteSink& out);
    ArchiveWriter(const ArchiveWriter&) = delete;
    ArchiveWriter& operator=(const ArchiveWriter&) = delete;

    // At least one frame must follow. `attributes` describe the link of PcmWriter's name.
    void open_part(const pcm::FrameFormat& format, std::string attributes, const pcm::GapFinder::Edges& edges);
    // Within a segment, times must rise.
    void add(const pcm::Frame& frame, const pcm::StreamTime& time);
    void close_part(const pcm::GapFinder::Edges& edges);

private:
    PcmWriter frames_;
    NotesWriter notes_;
    unsigned frame_bits_ = 0;
    unsigned sync_bits_ = 0;
    std::uint64_t position_ = 0;  // In what `frames_` has been given.
    std::vector<std::uint8_t> bytes_;
};

}  // namespace rebus::chapter10
