#include "station/output/frame_file.h"

#include <utility>

#include "setup/tmats/format_keys.h"
#include "telemetry/pcm/track_merge.h"

namespace rebus::output {

void FrameFile::open_part(const profile::Profile& profile, std::size_t tracks, const pcm::GapFinder::Edges& edges) {
    close_part({});
    const pcm::FrameFormat format = pcm::merged_format(profile.format, tracks);
    const auto timed = [this](const pcm::Frame& frame, const pcm::StreamTime& time) { write(*part_, frame, time); };
    part_.emplace(Part{profile, tracks, edges, pcm::FrameTimer(format.frame_bits(), format.bit_rate, timed)});
    part_->profile.format = format;
}

void FrameFile::push(const pcm::Frame& frame) {
    if (part_) part_->timer.push(frame);
}

void FrameFile::report(const pcm::FrameReport& report) {
    if (part_) part_->timer.report(report);
}

void FrameFile::close_part(const pcm::GapFinder::Edges& edges) {
    if (!part_) return;
    part_->timer.finish();
    if (part_->has_setup) writer_.close_part(edges);
    part_.reset();
}

void FrameFile::write(Part& part, const pcm::Frame& frame, const pcm::StreamTime& time) {
    if (!std::exchange(part.has_setup, true)) {
        const tmats::ArchivePart about{++parts_, part.tracks, part.timer.bit_rate()};
        writer_.open_part(part.profile.format,
                          tmats::write_archive_tmats(part.profile, about, chapter10::PcmWriter::link_name), part.edges);
    }
    writer_.add(frame, time);
    ++frames_;
}

}  // namespace rebus::output
