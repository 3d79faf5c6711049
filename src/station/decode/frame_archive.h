#pragma once

#include <cstddef>

#include "setup/profile/profile.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::decode {

// Is given all that bus decoders are given, one decoder after the other, and their reports on each frame.
class FrameArchive : public pcm::ReportSink {
public:
    // Just before a decoder's first frame. Its frames are those of so many tracks, merged.
    virtual void open_part(const profile::Profile& profile, std::size_t tracks, const pcm::GapFinder::Edges& edges) = 0;
    virtual void push(const pcm::Frame& frame) = 0;
    virtual void close_part(const pcm::GapFinder::Edges& edges) = 0;
};

}  // namespace rebus::decode
