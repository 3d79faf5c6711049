#include "station/decode/reel_player.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/calendar.h"
#include "setup/profile/profile.h"
#include "station/input/reel_probe.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

void list_stretch(Stretch stretch, ReelContents& contents) {
    if (stretch.kind == Stretch::Kind::Recording) ++contents.recordings;
    if (contents.stretches.size() == ReelContents::most_listed) {
        ++contents.not_listed;
        return;
    }
    // A recording is listed once it has ended, after what lies within it.
    const auto later = std::ranges::upper_bound(contents.stretches, stretch.begin, {}, &Stretch::begin);
    contents.stretches.insert(later, std::move(stretch));
}

bool lies_between_blanks(const ReelContents& contents) {
    const std::uint64_t glance = input::glance_bytes(contents.ruler);
    return !contents.stretches.empty() && contents.ruler.leader + contents.stretches.front().begin > glance &&
           contents.stretches.back().end + glance < contents.end;
}

// How long so many of the reel's bytes took to record.
Ticks recorded_length(std::uint64_t bytes, const input::Ruler& ruler, const profile::Profile& profile) {
    const auto levels_per_second = static_cast<double>(profile.format.bit_rate.value_or(pcm::assumed_bit_rate) *
                                                       signal::levels_per_bit(profile.code));
    const double seconds = ruler.is_tape() ? ruler.seconds(bytes) * profile.tape.speed
                                           : 8 * static_cast<double>(bytes) / levels_per_second;
    return std::chrono::round<Ticks>(std::chrono::duration<double>(seconds));
}

}  // namespace

ReelPlayer::ReelPlayer(const SharedProfile& first, const input::Ruler& ruler, const Taps& taps)
    : splice_(taps),
      gives_frames_(taps.frames != nullptr),
      expects_bus_(first->encoding != profile::Encoding::None),
      contents_{.ruler = ruler} {
    playback_.emplace(first, ruler, 0, inlets());
}

ReelPlayer::ReelPlayer(const ReelPlayer& other, const Taps& taps)
    : splice_(taps),
      gives_frames_(taps.frames != nullptr && !other.contents_.format_changed),
      expects_bus_(other.expects_bus_),
      contents_(other.contents_),
      undecoded_(other.undecoded_),
      earlier_(other.earlier_),
      progress_(other.progress_),
      watches_words_(other.watches_words_),
      doubts_words_(other.doubts_words_) {
    splice_ = other.splice_;
    playback_.emplace(other.playback(), inlets());
}

// NOLINTBEGIN(bugprone-unchecked-optional-access)
Playback& ReelPlayer::playback() { return *playback_; }
const Playback& ReelPlayer::playback() const { return *playback_; }
// NOLINTEND(bugprone-unchecked-optional-access)

Taps ReelPlayer::inlets() {
    Taps taps = splice_.inlets();
    taps.messages = this;
    if (!gives_frames_) taps.frames = nullptr;
    return taps;
}

void ReelPlayer::push(std::span<const mil1553::Message> messages) {
    const std::uint32_t segment = progress_.tally.last.segment;
    progress_.tally.add(messages);
    splice_.push(messages);
    if (!watches_words_ || (!progress_.tally.is_failing() && progress_.tally.last.segment == segment)) return;
    if (playback().hold_all()) doubts_words_ = true;
}

void ReelPlayer::push_gap(const mil1553::Gap& gap) {
    if (last_gaps_) return last_gaps_->push_back(gap);
    progress_.tally.add_gap();
    splice_.push_gap(gap);
    if (watches_words_ && progress_.tally.is_failing() && playback().hold_all()) doubts_words_ = true;
}

void ReelPlayer::set_watermark(Timestamp watermark) {
    progress_.watermark = watermark;
    splice_.set_watermark(watermark);
}

bool ReelPlayer::is_other_clock(const Trial& trial, std::uint64_t later) const {
    const profile::Profile& profile = *playback().profile();
    const auto has_clock = [&](const MessageTally& tally) {
        return tally.first && (tally.has_tags || profile.chapter8.frame_time);
    };
    // Aerospatiale's dates start again three times a second, and a trial is too short for a time code.
    if (profile.encoding != profile::Encoding::Chapter8 || profile.chapter8.prefer_outside_clock ||
        !has_clock(progress_.tally) || !has_clock(trial.tally))
        return false;
    const std::uint64_t end = playback().footing().end;
    const auto length_up_to = [&](std::uint64_t offset) {
        return recorded_length(offset - std::min(offset, end), contents_.ruler, profile);
    };
    // The tape's speed may be a twentieth off.
    const Ticks least = length_up_to(trial.first_frame) * 19 / 20 - ClockSettings::step_back;
    const Ticks most = length_up_to(later) * 21 / 20 + profile.clock.step_forward;
    const Ticks latest = std::max(progress_.tally.last, progress_.watermark).time;
    const auto goes_on = [&](Timestamp reading) {
        const Ticks after_least = reading.time - latest - least;
        return after_least - floor_to(after_least, day) <= most - least;  // The day may not be known.
    };
    return !goes_on(trial.tally.first.value_or(Timestamp{})) && !goes_on(trial.tally.last);
}

void ReelPlayer::add_undecoded(const Stretch& stretch) {
    if (!undecoded_.empty() && stretch.end <= undecoded_.back().end) return;
    if (undecoded_.size() < ReelContents::most_listed) return undecoded_.push_back(stretch);
    undecoded_.back().end = stretch.end;
}

// No clock is known outside a recording's messages. So the gap has a segment of its own, whose times are those of the
// reel as it is played.
void ReelPlayer::push_gap_for(const Stretch& stretch) {
    const input::Ruler& ruler = contents_.ruler;
    const auto time_at = [&](std::uint64_t offset) {
        return recorded_length(ruler.origin + offset, ruler, *playback().profile());
    };
    splice_.start_next_segment();
    splice_.push_gap({.start = {0, time_at(stretch.begin)}, .end = time_at(stretch.end)});
    splice_.start_next_segment();
}

// A chain makes a gap of all the bits that it is given, but not of a tape before or after its own recording.
void ReelPlayer::list_undecoded(bool as_gaps) {
    for (Stretch& stretch : std::exchange(undecoded_, {})) {
        if (as_gaps && contents_.ruler.is_tape()) push_gap_for(stretch);
        list_stretch(std::move(stretch), contents_);
    }
}

std::optional<Stretch> ReelPlayer::close_recording(std::uint64_t end) {
    std::optional<Stretch> stretch = recording(playback().status(), end);
    // Its frames may carry a bus in a way that detection cannot find.
    if (stretch && expects_bus_ && stretch->profile->encoding == profile::Encoding::None) push_gap_for(*stretch);
    return stretch;
}

void ReelPlayer::resume(bool had_frames) {
    // Within a recording, that is only how a fade looks.
    if (had_frames) std::erase_if(undecoded_, [](const Stretch& one) { return one.kind == Stretch::Kind::Analog; });
    list_undecoded(!had_frames);
    progress_.tally.latest_flaws = 0;
    watches_words_ = doubts_words_ = false;
}

// Where a recorder stopped in mid-frame, the rest of that frame is hiss. That is the recording's end, and no loss.
void ReelPlayer::finish_recording(bool has_stopped) {
    watches_words_ = doubts_words_ = false;
    if (has_stopped && contents_.ruler.is_tape()) last_gaps_.emplace();
    playback().finish();
    constexpr Ticks margin = 20ms;  // A gap reaches back to the last time that was read.
    const Ticks longest =
        recorded_length(2 * playback().frame_bytes(), contents_.ruler, *playback().profile()) + margin;
    for (const mil1553::Gap& gap : std::exchange(last_gaps_, std::nullopt).value_or(std::vector<mil1553::Gap>{})) {
        if (gap.length() > longest || Timestamp{gap.start.segment, gap.end} < progress_.tally.last) push_gap(gap);
    }
}

void ReelPlayer::change_to(const Trial& trial, std::uint64_t from, bool was_noticed_late) {
    playback().end_at(trial.first_frame);
    finish_recording(!was_noticed_late);
    const LinkStatus ended = playback().status();
    if (const auto stretch = close_recording(trial.first_frame)) {
        list_stretch(*stretch, contents_);
        earlier_ = earlier_ ? joined(*earlier_, ended) : ended;
    }
    list_undecoded(true);
    splice_.start_next_chain();
    gives_frames_ = false;
    contents_.format_changed = true;
    progress_ = {.was_noticed_late = was_noticed_late};
    playback_.emplace(trial.profile, contents_.ruler, from, inlets());
    if (earlier_) playback().start_at(trial.first_frame);
}

void ReelPlayer::end(std::uint64_t offset) {
    // A lone recording's signal may as well have faded, unless it began after blank tape too.
    const ReelContents contents = status(offset).reel.value_or(contents_);
    finish_recording(contents.is_worth_listing() || lies_between_blanks(contents));
    const bool has_recording = close_recording(offset).has_value();
    // A run that finds nothing fails, and then leaves its outputs alone.
    list_undecoded(earlier_ || has_recording);
    splice_.end();
}

std::optional<Stretch> ReelPlayer::recording(const LinkStatus& status, std::uint64_t end) const {
    const pcm::Footing footing = playback().footing();
    if (!footing.first) return {};
    const MessageTally& tally = progress_.tally;
    // The last frame has no sync after it.
    const std::uint64_t last_end = std::max(footing.end, *footing.first) + playback().frame_bytes();
    Stretch stretch{.begin = std::min(*footing.first, end),
                    .end = std::min(last_end, end),
                    .profile = playback().profile(),
                    .was_noticed_late = progress_.was_noticed_late,
                    .frames = status.frame_count(),
                    .messages = tally.messages,
                    .damaged_messages = tally.damaged,
                    .gaps = tally.gaps};
    for (const TrackStatus& track : status.tracks) {
        if (track.ebn0_db) stretch.ebn0_db = std::min(*track.ebn0_db, stretch.ebn0_db.value_or(*track.ebn0_db));
    }
    if (const auto quality = status.decoder.link_quality()) stretch.bit_error_rate = quality->bit_error_rate();
    if (tally.first) {
        stretch.first_time = time_of_year(tally.first->time, tally.year_days);
        stretch.last_time = time_of_year(tally.last.time, tally.year_days);
    }
    return stretch;
}

LinkStatus ReelPlayer::status(std::uint64_t offset) const {
    LinkStatus status = playback().status();
    ReelContents contents = contents_;
    contents.end = offset;
    if (const auto stretch = recording(status, offset)) list_stretch(*stretch, contents);
    for (const Stretch& stretch : undecoded_) list_stretch(stretch, contents);
    if (earlier_) status = joined(*earlier_, status);
    status.reel = std::move(contents);
    return status;
}

}  // namespace rebus::decode
