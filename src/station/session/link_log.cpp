#include "station/session/link_log.h"

#include <utility>

#include "telemetry/pcm/frame_sync.h"

namespace rebus::session {
namespace {

using SyncState = pcm::FrameSync::State;

std::uint64_t levels_without_lock(const decode::LinkStatus& link) {
    std::uint64_t levels = 0;
    for (const decode::TrackStatus& track : link.tracks) levels += track.counts.levels - track.counts.locked_levels;
    return levels;
}

}  // namespace

void LinkLog::note(Timestamp from, const decode::LinkStatus& before, decode::LinkStatus after) {
    bool lost_frames = before.frame_state != SyncState::Lock || after.frame_state != SyncState::Lock ||
                       after.breaks() > before.breaks();
    bool lost_bits = levels_without_lock(after) > levels_without_lock(before);
    // Blocks without a message are one long gap.
    if (!blocks_.empty() && blocks_.back().from == from) {
        lost_frames = lost_frames || blocks_.back().lost_frames;
        lost_bits = lost_bits || blocks_.back().lost_bits;
        blocks_.pop_back();
    }
    blocks_.push_back({from, std::move(after), lost_frames, lost_bits});
}

decode::LinkStatus LinkLog::at(Timestamp position, const mil1553::Message* next) {
    while (blocks_.size() > 1 && blocks_[1].from <= position) blocks_.pop_front();
    if (blocks_.empty()) return {};
    const Block& block = blocks_.front();
    const auto last = next != nullptr ? losses_.find(next->bus) : losses_.end();
    const bool in_gap = next == nullptr ? losses_.empty() : last != losses_.end() && last->second != next->losses;
    decode::LinkStatus link = block.link;
    link.frame_state = in_gap && block.lost_frames ? SyncState::Search : SyncState::Lock;
    // Of several tracks, one can be out while the messages go on.
    if (link.tracks.size() == 1 || (in_gap && block.lost_bits))
        link.tracks.front().locked = !in_gap || !block.lost_bits;
    return link;
}

}  // namespace rebus::session
