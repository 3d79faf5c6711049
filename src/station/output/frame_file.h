#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "setup/profile/profile.h"
#include "station/decode/frame_archive.h"
#include "station/io/destination.h"
#include "station/output/side_file.h"
#include "telemetry/chapter10/archive_writer.h"
#include "telemetry/pcm/frame_timer.h"

namespace rebus::output {

// The recovered frames, as a Chapter 10 recording.
class FrameFile final : public decode::FrameArchive {
public:
    FrameFile(const io::Destination& destination, bool live, const std::atomic<bool>& stop)
        : file_(destination, io::FileContent::Bytes, live, stop), writer_(file_) {}

    void open_part(const profile::Profile& profile, std::size_t tracks, const pcm::GapFinder::Edges& edges) override;
    void push(const pcm::Frame& frame) override;
    void report(const pcm::FrameReport& report) override;
    void close_part(const pcm::GapFinder::Edges& edges) override;

    [[nodiscard]] SideFile& file() { return file_; }
    [[nodiscard]] const SideFile& file() const { return file_; }
    [[nodiscard]] std::uint64_t frames() const { return frames_; }
    [[nodiscard]] std::uint64_t parts() const { return parts_; }

private:
    struct Part {
        profile::Profile profile;
        std::size_t tracks;
        pcm::GapFinder::Edges edges;
        pcm::FrameTimer timer;
        bool has_setup = false;  // It waits for the first frame's time, by when the bit rate is known.
    };

    void write(Part& part, const pcm::Frame& frame, const pcm::StreamTime& time);

    SideFile file_;
    chapter10::ArchiveWriter writer_;
    std::optional<Part> part_;
    std::uint64_t frames_ = 0;
    std::uint64_t parts_ = 0;
};

}  // namespace rebus::output
