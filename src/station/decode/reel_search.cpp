#include "station/decode/reel_search.h"

#include <algorithm>
#include <utility>

#include "setup/detect/findings.h"
#include "setup/detect/presence.h"
#include "station/input/reel_probe.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

constexpr std::uint64_t longest_stride = 8 << 20;  // Bytes, which are held meanwhile.
constexpr std::uint64_t glances_in_a_blank = 8;    // Fewer are a dropout in an undecoded stretch.

bool is_sure(const Trial& found) { return found.profile->findings.is_conclusive; }

}  // namespace

std::uint64_t ReelSearch::lead_of(const Playback& playback) {
    constexpr std::uint64_t bits = 64;  // For the derandomizer, and the phase of half bits.
    return playback.bytes_for(bits);
}

ReelSearch::ReelSearch(const input::Reel& reel, const Playback& playback, const Window& held, std::uint64_t anchor,
                       bool checks_words)
    : ruler_(reel.ruler),
      finder_(reel, playback.profile()),
      anchor_(anchor),
      checks_words_(checks_words),
      lead_(lead_of(playback)),
      usual_window_(std::clamp<std::uint64_t>(8 * playback.frame_bytes(), input::window_bytes(ruler_),
                                              input::widest_window_bytes(ruler_))),
      from_(std::max(anchor - std::min(anchor, lead_), held.begin)),
      // A recording's last frame is not sound, since no sync follows it.
      cursor_(std::clamp(anchor + (playback.footing().first ? playback.frame_bytes() : 0), from_, held.end())),
      signal_start_(cursor_),
      unexamined_(cursor_),
      stride_(shortest_signal()) {
    if (playback.footing().first)
        finder_.pass_over_other_signals(held.part(from_, from_ + input::glance_bytes(ruler_)).bytes);
}

std::uint64_t ReelSearch::shortest_signal() const { return input::glances_in_a_signal * input::glance_bytes(ruler_); }

ReelSearch::Outcome ReelSearch::step(const Window& held, bool is_last, ReelPlayer& player) {
    if (look_at_) {
        Outcome outcome = look(held, is_last, player);
        if (const auto* changed = std::get_if<Changed>(&outcome)) note_lost_first_frame(changed->trial, held, player);
        return outcome;
    }
    const std::uint64_t end = cursor_ + input::glance_bytes(ruler_);
    if (end <= held.end()) {
        take_glance(held.part(cursor_, end).bytes, player);
    } else if (is_last && cursor_ >= unexamined_ + shortest_signal()) {
        call_for_look(ruler_.rounded((unexamined_ + cursor_) / 2));
    } else {
        return Pending{.needs_bytes = true};
    }
    return Pending{};
}

void ReelSearch::call_for_look(std::uint64_t at) {
    look_at_ = at;
    window_ = usual_window_;
}

void ReelSearch::take_glance(Bytes glance, ReelPlayer& player) {
    const bool has_looked = unexamined_ != signal_start_;
    // Halfway, since a recording may have begun or ended since the last look.
    const auto halfway = [&] { return ruler_.rounded((unexamined_ + cursor_) / 2); };
    if (!finder_.is_blank(glance)) {
        cursor_ += glance.size();
        blank_ = 0;
        if (undecoded_) undecoded_->end = cursor_;
        if (cursor_ >= unexamined_ + stride_) call_for_look(has_looked ? halfway() : signal_start_);
        return;
    }
    if (has_looked && cursor_ >= unexamined_ + shortest_signal()) return call_for_look(halfway());
    from_ = cursor_;  // A signal may start too late in this glance to show.
    signal_start_ = unexamined_ = cursor_ += glance.size();
    blank_ += glance.size();
    if (blank_ < glances_in_a_blank * glance.size()) return;
    end(cursor_, player);
    stride_ = shortest_signal();
}

ReelSearch::Outcome ReelSearch::look(const Window& held, bool is_last, ReelPlayer& player) {
    const std::uint64_t at = look_at_.value_or(0);
    if (!is_last && held.end() < at + window_) return Pending{.needs_bytes = true};
    Window window = held.part(from_, at + window_);
    const auto resumed = try_format(player.playback().profile(), ruler_, window, Extent::Opening);
    if (resumed && resumed->first_frame <= at + shortest_signal()) {
        end(resumed->first_frame, player);
        return take_up(*resumed, window, player);
    }
    if (resumed) window = window.part(from_, resumed->first_frame);
    const std::optional<Trial> found = find(window);
    if (window.end() == at + window_ && wants_wider(found, window)) {
        window_ = std::min<std::uint64_t>(4 * window_, input::widest_window_bytes(ruler_));
        return Pending{};
    }
    if (!found || found->first_frame > at + shortest_signal())
        note_undecoded(window.part(from_, found ? found->first_frame : window.end()), player);
    if (found) {
        Changed changed = from_first_frame(*found, held);
        end(changed.trial.first_frame, player);
        return changed;
    }
    if (resumed) {
        from_ = std::max(from_, resumed->first_frame - std::min(resumed->first_frame, lead_));
        call_for_look(resumed->first_frame);
        return Pending{};
    }
    from_ = at;
    unexamined_ = cursor_;
    stride_ = std::min(2 * stride_, longest_stride);
    look_at_.reset();
    return Pending{};
}

// Detection starts where the look does. The trial starts earlier, since the recording may have.
std::optional<Trial> ReelSearch::find(Window window) const {
    const std::uint64_t at = look_at_.value_or(0);
    std::optional<Trial> earliest;
    while (window.end() >= at + shortest_signal() || !earliest) {
        const Bytes examined = window.part(at, window.end()).bytes;
        const SharedProfile profile = finder_.levels_in(examined) ? finder_.format_of(examined) : nullptr;
        auto trial = profile ? try_format(profile, ruler_, window, Extent::Whole) : std::nullopt;
        if (!trial) break;
        // A short recording may lie before this one.
        window = window.part(window.begin, trial->first_frame);
        earliest = std::move(trial);
    }
    return earliest;
}

// A bit synchronizer that starts in another signal may cling to it for a few frames, so it is started on each of the
// frames that it may have missed.
ReelSearch::Changed ReelSearch::from_first_frame(const Trial& found, const Window& held) const {
    Changed changed{found, from_};
    if (!ruler_.is_tape()) return changed;
    constexpr unsigned most_frames_missed = 16;
    constexpr std::uint64_t frames_tried = 6;
    constexpr std::uint64_t bits_of_flutter = 256;
    const Playback playback(found.profile, ruler_, from_, Taps{});
    const std::uint64_t frame = playback.frame_bytes();
    const std::uint64_t back = frame + playback.bytes_for(bits_of_flutter);
    for (unsigned n = 0; n < most_frames_missed && changed.trial.first_frame >= from_ + back; ++n) {
        const std::uint64_t start = changed.trial.first_frame - back;
        const Window window = held.part(start, start + frames_tried * frame);
        const std::optional<Trial> earlier = try_format(found.profile, ruler_, window, Extent::Opening);
        if (!earlier || earlier->first_frame + frame / 2 > changed.trial.first_frame) break;
        changed.trial.first_frame = earlier->first_frame;
        changed.from = start;
    }
    return changed;
}

bool ReelSearch::wants_wider(const std::optional<Trial>& found, const Window& window) const {
    if (window_ == input::widest_window_bytes(ruler_)) return false;
    if (found) return !is_sure(*found);
    if (undecoded_) return false;
    constexpr double levels_in_a_few_frames = 1e5;
    const auto levels = finder_.levels_in(window.part(look_at_.value_or(0), window.end()).bytes);
    return levels && *levels < levels_in_a_few_frames;
}

ReelSearch::Outcome ReelSearch::take_up(const Trial& resumed, const Window& window, const ReelPlayer& player) const {
    const Playback& playback = player.playback();
    const bool is_other_clock = player.is_other_clock(resumed, window.end());
    const bool is_healthy = 2 * resumed.tally.sound > resumed.tally.messages;
    const bool is_only_a_guess = !playback.profile()->findings.locked;
    // Before its first frames, the format may be that of a later recording.
    const bool is_in_doubt = is_other_clock || player.doubts_words() || is_only_a_guess || !playback.footing().first;
    if (!is_in_doubt && (is_healthy || !checks_words_)) return Resumed{resumed.settled};

    const bool kept_lock = playback.footing().first && resumed.first_frame < anchor_ + playback.frame_bytes();
    // In bits, or with no blank before it, another clock is a step within one recording.
    const bool is_another_recording = is_other_clock && ruler_.is_tape() && !kept_lock && !player.gives_frames();
    const std::optional<Trial> found = find(window);
    if (found && found->first_frame <= resumed.settled) {
        const Trial current = try_format(playback.profile(), ruler_, window, Extent::Whole).value_or(resumed);
        const bool is_as_good = is_sure(*found) && found->tally.sound >= current.tally.sound;
        if (is_only_a_guess || reads_better(*found, current) || (is_another_recording && is_as_good))
            return Changed{*found, from_, kept_lock};
    }
    if (is_another_recording) return Changed{resumed, from_};
    return Resumed{resumed.settled, playback.footing().first.has_value()};
}

void ReelSearch::note_undecoded(const Window& window, ReelPlayer& player) {
    const std::uint64_t at = look_at_.value_or(0);
    const Bytes examined = window.part(at, window.end()).bytes;
    if (undecoded_ && (undecoded_->kind == Stretch::Kind::Undecoded || !finder_.levels_in(examined))) return;
    FormatFinder::Refusal refusal = finder_.explain(examined, window);
    if (undecoded_ && undecoded_->kind == refusal.kind) return;
    if (refusal.first_frame) player.playback().refuse_from(*refusal.first_frame);
    const std::uint64_t begin = refusal.first_frame.value_or(unexamined_);
    end(begin, player);
    undecoded_ = {.kind = refusal.kind, .begin = begin, .end = cursor_, .remark = std::move(refusal.remark)};
}

// A derandomizer needs some bits before the first sync. Without them, the signal starts a frame before the frames do.
void ReelSearch::note_lost_first_frame(const Trial& next, const Window& held, ReelPlayer& player) const {
    if (!ruler_.is_tape() || next.profile->code != signal::LineCode::RnrzL) return;
    const std::uint64_t frame = Playback(next.profile, ruler_, from_, Taps{}).frame_bytes();
    const std::uint64_t quarter = ruler_.rounded(frame / 4);
    const Playback& before = player.playback();
    const std::uint64_t earliest = before.footing().first ? anchor_ + before.frame_bytes() : 0;
    if (next.first_frame < earliest + 3 * quarter) return;
    // So many quarters of a frame before the first sync.
    const auto back = [&](std::uint64_t quarters) {
        return next.first_frame - std::min(next.first_frame - earliest, quarters * quarter);
    };
    const auto has_signal = [&](std::uint64_t begin, std::uint64_t end) {
        return detect::may_hold_signal(input::samples_in(held.part(begin, end).bytes), ruler_.channels,
                                       next.profile->tape.groups.front().front() - 1);
    };
    if (!has_signal(back(4), back(2)) || has_signal(back(9), back(5))) return;
    player.add_undecoded({.kind = Stretch::Kind::Undecoded,
                          .begin = back(4),
                          .end = next.first_frame,
                          .remark = "about a frame of signal before the first sync that could be read; rnrz-l loses "
                                    "its first frame if it has no lead-in"});
}

void ReelSearch::end(std::uint64_t offset, ReelPlayer& player) {
    std::optional<Stretch> stretch = std::exchange(undecoded_, std::nullopt);
    if (!stretch) return;
    // The last glances may not have been taken yet.
    stretch->end = blank_ == 0 ? offset : std::min(stretch->end, offset);
    if (stretch->end > stretch->begin + input::glance_bytes(ruler_)) player.add_undecoded(*stretch);
}

}  // namespace rebus::decode
