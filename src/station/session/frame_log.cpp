#include "station/session/frame_log.h"

#include <algorithm>

#include "setup/profile/profile.h"
#include "telemetry/pcm/track_merge.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::session {

void Stopwatch::note(Timestamp now, bool is_final) {
    const bool runs_on = latest_ && latest_->segment == now.segment && is_final_ == is_final;
    if (runs_on && now.time < latest_->time) return;
    if (runs_on) elapsed_ += now.time - latest_->time;
    latest_ = now;
    is_final_ = is_final;
}

Ticks Stopwatch::at(Timestamp moment) const {
    if (!latest_ || latest_->segment != moment.segment) return Ticks{};
    return elapsed_ + moment.time - latest_->time;
}

std::string_view RawFrame::trouble() const {
    if (stamp.ending == pcm::Ending::Slip || stamp.ending == pcm::Ending::Splice) return "slip";
    if (stamp.ending == pcm::Ending::Lost) return "lock lost";
    if (!stamp.has_sync) return "no sync";
    return stamp.follows_gap ? "after gap" : "";
}

void FrameLog::open_part(const profile::Profile& profile, std::size_t tracks, const pcm::GapFinder::Edges& /*edges*/) {
    format_ = std::make_shared<const pcm::FrameFormat>(pcm::merged_format(profile.format, tracks));
    unreported_.clear();
}

void FrameLog::push(const pcm::Frame& frame) {
    constexpr std::size_t most_unreported = 4096;
    if (!around_ || !format_ || has_enough()) return;
    if (unreported_.size() == most_unreported) unreported_.pop_front();
    const std::size_t size = (frame.first_bit + frame.bits + 7) / 8;
    Held held{.raw = {.stamp = frame.stamp},
              .format = format_,
              .bytes = std::vector<std::uint8_t>(size + pcm::Frame::readable_past_end),
              .suspect_spans = {frame.suspect_spans.begin(), frame.suspect_spans.end()},
              .first_bit = frame.first_bit,
              .bits = frame.bits,
              .inverted = frame.inverted};
    std::copy_n(frame.bytes, size, held.bytes.begin());
    unreported_.push_back(std::move(held));
}

void FrameLog::report(const pcm::FrameReport& frame) {
    ++frames_;
    const bool is_timed = frame.is_final || frame.stamp.time == frame.start;
    stopwatch_.note(frame.start.timestamp, is_timed);
    for (; !unreported_.empty() && unreported_.front().raw.stamp.position <= frame.stamp.position;
         unreported_.pop_front()) {
        if (has_enough()) continue;
        RawFrame& raw = kept_.emplace_back(std::move(unreported_.front())).raw;
        raw.elapsed = stopwatch_.elapsed();
        if (raw.stamp.position == frame.stamp.position) {
            raw.stamp.minor = frame.stamp.minor;
            if (is_timed) raw.clock = time_of_year(frame.start.timestamp.time, frame.start.year_days);
        }
        // Nothing was lost before the first.
        if (frames_ == 1) raw.stamp.follows_gap = false;
        if (raw.elapsed > around_) ++later_;
        if (kept_.size() > later_ + half) kept_.pop_front();
    }
}

RawFrame FrameLog::Held::cut() const {
    const pcm::Frame frame{raw.stamp, bytes.data(), first_bit, bits, inverted, suspect_spans};
    const pcm::WordCoding coding(*format);
    RawFrame whole = raw;
    if (bits < format->sync_bits) return whole;
    const std::uint64_t sync = frame.read(0, format->sync_bits);
    whole.words.push_back({sync, format->sync_bits, sync == format->sync});
    const std::vector<pcm::Place> places = format->places();
    for (std::size_t n = 1; n < places.size() && coding.is_within(frame, places[n]); ++n) {
        const auto [value, sound] = coding.read(frame, places[n]);
        whole.words.push_back({value, places[n].bits, sound && !frame.is_suspect(places[n].offset, places[n].bits)});
    }
    return whole;
}

std::vector<RawFrame> FrameLog::kept() const {
    std::vector<RawFrame> all;
    for (const Held& held : kept_) all.push_back(held.cut());
    return all;
}

}  // namespace rebus::session
