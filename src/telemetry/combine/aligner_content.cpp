#include <algorithm>
#include <array>
#include <limits>

#include "telemetry/combine/aligner.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {
namespace {

// A hint is tried on so many frames.
constexpr std::size_t frames_tried = 4;
// An input that was placed before is sought near by first.
constexpr std::size_t nearest_window = 32;
constexpr std::size_t window_growth = 16;
constexpr std::size_t every_frame = std::numeric_limits<std::size_t>::max();

void append_frames(const Lane& lane, std::size_t frames, std::int64_t shift, std::vector<Placed>& out) {
    frames = std::min(frames, lane.frames().size());
    for (std::size_t n = 0; n < frames; ++n) out.push_back({&lane.frames()[n], lane.frames()[n].number + shift});
}

// At their own numbers.
std::vector<Placed> first_frames(const Lane& lane, std::size_t frames) {
    std::vector<Placed> placed;
    append_frames(lane, frames, 0, placed);
    return placed;
}

}  // namespace

std::size_t Aligner::window_of(const Input& input) const {
    return std::max(nearest_window, search_bytes_ / input.lane.bytes_per_frame());
}

// What was given, and then the leader's frames, at their slots.
std::vector<Placed> Aligner::line_of(const Input* leader, std::size_t frames) const {
    std::vector<Placed> line = given_.line();
    if (leader != nullptr)
        append_frames(leader->lane, std::min(frames, window_of(*leader)), leader->shift.value_or(0), line);
    return line;
}

// Seeks the input among the other's frames, at their own numbers; or, `with_given`, on the line of slots.
Aligner::Finding Aligner::find(Input& input, Input* other, bool with_given, bool from_near) {
    const std::size_t widest = std::max(window_of(input), other != nullptr ? window_of(*other) : 0);
    for (std::size_t frames = from_near ? nearest_window : widest;; frames *= window_growth) {
        if (!has(input, frames) || (other != nullptr && !has(*other, frames))) return {};
        const std::vector<Placed> sought = first_frames(input.lane, std::min(frames, window_of(input)));
        std::vector<Placed> line =
            with_given ? line_of(other, frames) : first_frames(other->lane, std::min(frames, window_of(*other)));
        if (frames < widest && line.size() > 2 * frames)
            line.erase(line.begin(), line.end() - static_cast<std::ptrdiff_t>(2 * frames));
        if (const auto match = match_by_content(*map_, sought, line)) return {Finding::By::Content, *match};
        if (frames < widest) continue;

        const double assumed_period =
            static_cast<double>(BitPeriod(pcm::assumed_bit_rate).of(map_->frame_bits()).count());
        const auto timed = match_by_time(*map_, sought, line, input.lane.period().value_or(assumed_period));
        if (!timed) return {};
        return {timed->overlaps ? Finding::By::RoughTime : Finding::By::Order,
                {timed->shift, input.lane.head().number + timed->shift}};
    }
}

// From the other's first frame to the input's.
std::optional<std::int64_t> Aligner::distance_by_content(Input& input, Input& other) {
    const std::int64_t heads = input.lane.head().number - other.lane.head().number;
    const bool has_hints = input.shift && other.shift;
    if (has_hints) {
        const std::int64_t shift = input.shift.value_or(0) - other.shift.value_or(0);
        const std::size_t reach = static_cast<std::size_t>(std::abs(heads + shift)) + frames_tried;
        const bool is_later = heads + shift > 0;
        if (!has(input, is_later ? frames_tried : reach) || !has(other, is_later ? reach : frames_tried)) return {};
        const auto likeness =
            likeness_at(*map_, first_frames(input.lane, reach), first_frames(other.lane, reach), shift, frames_tried);
        if (!likeness || !likeness->is_foreign()) return heads + shift;
    }
    const Finding found = find(input, &other, false, has_hints);
    if (found.by == Finding::By::Nothing) return {};
    input.is_related = other.is_related = true;
    return heads + found.match.shift;
}

// Nothing if it needs more frames, or if its first frames are not to be given.
std::optional<std::int64_t> Aligner::slot_after_given(Input& input) {
    const std::int64_t number = input.lane.head().number;
    Finding found;
    if (input.slot() >= cursor_) {
        // The hint would be too high only if bits had been added, and then not by much.
        if (!has(input, nearest_window)) return {};
        const std::vector<Placed> given = given_.line();
        const Stretch latest = Stretch(given).last(std::min(given.size(), nearest_window * window_growth));
        const auto match = match_by_content(*map_, first_frames(input.lane, nearest_window), latest);
        if (!match) return input.slot();
        found = {Finding::By::Content, *match};
    } else {
        found = find(input, nullptr, true, input.shift.has_value());
        if (need_) return {};
    }
    const std::int64_t slot = number + found.match.shift;
    if (found.by != Finding::By::Nothing) input.is_related = true;
    if (found.by == Finding::By::Order && slot >= 0) return std::max(slot, cursor_ + 1);
    if (found.by >= Finding::By::RoughTime && (slot >= 0 || overdue_)) {
        input.place_at(slot);
        is_adjacent_ = slot == cursor_;
        return slot >= cursor_ ? std::optional(slot) : std::nullopt;
    }
    // Live, another input that is still coming may have these very frames.
    const bool another_is_live = std::ranges::any_of(inputs_, [&](const Input& other) {
        return other.last_slot == cursor_ - 1 && !other.ended && other.last_arrival >= input.lane.head().arrival;
    });
    if (overdue_ && another_is_live) {
        do {
            input.lane.pop();
            input.lane.settle(1);
            ++input.counts.unplaced_frames;
        } while (is_overdue(input));
        return {};
    }
    if (found.by == Finding::By::Nothing && !input.shift && drop_if_nothing_new(input, nullptr)) return {};
    input.counts.unaligned |= !input.shift;
    input.leads_blindly = true;
    blind_from_ = cursor_;
    return cursor_ + 1;
}

// Frames that cannot be placed, and look just like the others, would only be given twice.
bool Aligner::drop_if_nothing_new(Input& input, const Input* leader) {
    const std::vector<Placed> sought = first_frames(input.lane, window_of(input));
    if (!holds_nothing_new(*map_, sought, line_of(leader, every_frame))) return false;
    input.lane.settle(sought.size());
    const std::size_t count = input.ended ? sought.size() : (sought.size() + 1) / 2;
    for (std::size_t n = 0; n < count; ++n) input.lane.pop();
    input.counts.unplaced_frames += count;
    return true;
}

// An input that took the lead with nothing to place it may be the earlier one, and so come to what was given.
bool Aligner::look_back(Input& leader) {
    if (!leader.leads_blindly || slot_ < leader.next_search) return true;
    if (!has(leader, window_of(leader))) return false;
    std::vector<Placed> line = given_.line();
    std::erase_if(line, [&](const Placed& frame) { return frame.place >= blind_from_; });
    const std::vector<Placed> sought = first_frames(leader.lane, window_of(leader));
    leader.next_search = slot_ + static_cast<std::int64_t>(std::max(nearest_window, sought.size() / 2));
    const auto match = match_by_content(*map_, sought, line);
    if (!match) return true;
    leader.leads_blindly = false;
    leader.given_from = -match->shift;
    leader.given_to = blind_from_ - match->shift;
    return false;
}

bool Aligner::join_by_content(Input& input, Input& leader) {
    if (input.is_placed()) return input.slot() != slot_ || stay_together(input, leader);
    if (input.is_lost && is_overdue(input) && slot_ < input.next_search) {
        input.lane.pop();
        ++input.counts.unplaced_frames;
        return false;
    }
    if (slot_ < input.next_search || (!input.is_lost && input.slot() > slot_)) return true;
    if (input.shift && !input.is_lost) {
        if (!has(input, frames_tried) || !has(leader, frames_tried)) return false;
        const auto likeness = likeness_at(*map_, first_frames(input.lane, frames_tried), line_of(&leader, frames_tried),
                                          *input.shift, frames_tried);
        if (likeness && (!likeness->is_foreign() || input.placed_by_rough_time)) {
            input.placed_run = input.lane.head().run;
            return input.slot() == slot_;
        }
    }
    return seek(input, leader);
}

bool Aligner::seek(Input& input, Input& leader) {
    const Finding found = find(input, &leader, true, input.shift && !input.is_lost);
    if (need_) return false;
    const std::size_t seen = std::min(leader.lane.frames().size(), window_of(leader));
    if (found.by != Finding::By::Nothing) input.is_related = true;
    if (found.by <= Finding::By::Order) {
        const bool has_seen_all = leader.ended && seen == leader.lane.frames().size();
        input.is_lost = true;
        input.next_search = slot_ + static_cast<std::int64_t>(std::max(nearest_window, has_seen_all ? seen : seen / 2));
        return found.by == Finding::By::Order || input.shift || overdue_ || !drop_if_nothing_new(input, &leader);
    }
    input.is_lost = false;
    input.shift = found.match.shift;
    input.placed_by_rough_time = found.by == Finding::By::RoughTime;
    if (input.slot() > slot_) return true;
    // The leader may lose frames before it comes to those that matched.
    if (found.match.first_place > slot_ + static_cast<std::int64_t>(frames_tried)) {
        const auto likeness = likeness_at(*map_, first_frames(input.lane, frames_tried), line_of(&leader, frames_tried),
                                          found.match.shift, frames_tried);
        if (likeness && likeness->is_foreign()) {
            input.next_search = found.match.first_place;
            return true;
        }
    }
    input.placed_run = input.lane.head().run;
    return input.slot() == slot_;
}

// Whole frame lengths can go missing, or come twice, and leave every sync in place.
bool Aligner::stay_together(Input& input, Input& leader) {
    constexpr unsigned most_doubtful_frames = 4;
    const Copy& head = input.lane.head();
    if (slot_ < input.next_search || head.has_same_bits(leader.lane.head())) return true;
    if (!compare(*map_, head, leader.lane.head(), false).is_doubtful()) return true;
    if (!has(input, nearest_window) || !has(leader, nearest_window)) return false;

    const std::vector<Placed> frames = first_frames(input.lane, nearest_window);
    const auto ahead = [&](std::size_t count) {
        std::vector<Placed> line;
        append_frames(leader.lane, nearest_window, leader.shift.value_or(0), line);
        return likeness_at(*map_, Stretch(frames).subspan(1), line, input.shift.value_or(0), count)
            .value_or(Likeness{});
    };
    const Likeness next = ahead(frames_tried);
    const bool was_a_burst = next.unexplained == 0 && next.agreeing >= frames_tried;
    if (was_a_burst && input.doubtful_frames < most_doubtful_frames) {
        ++input.doubtful_frames;
        input.next_search = slot_ + 1;
        return true;
    }
    // The frame in hand may be half of one and half of another, so it has no say.
    const bool was_spliced = head.spliced;
    input.lane.mark_head_as_spliced(true);
    const Finding found = find(input, &leader, true, true);
    input.lane.mark_head_as_spliced(was_spliced);
    if (need_) return false;
    input.doubtful_frames = 0;
    input.next_search = slot_ + 1;
    if (found.by == Finding::By::Content) {
        if (found.match.shift == input.shift) return true;
        part(input, leader, found.match);
        return false;
    }
    const bool stays =
        input.placed_by_rough_time || found.by == Finding::By::RoughTime || !ahead(nearest_window).is_foreign();
    input.next_search = slot_ + static_cast<std::int64_t>(std::max(nearest_window, input.lane.frames().size() / 2));
    if (stays) return true;
    input.placed_run.reset();
    input.is_lost = true;
    return true;
}

// One copy is ahead of the other: either it has lost frames, or the other has come to some a second time.
void Aligner::part(Input& input, Input& leader, const Match& match) {
    const auto repeats_given = [&](const Input& behind, std::int64_t frames, Stretch line) {
        const std::vector<Placed> own = first_frames(behind.lane, nearest_window);
        // Its first may be half of one frame and half of another.
        const auto likeness = likeness_at(*map_, Stretch(own).subspan(frames > 1 ? 1 : 0), line,
                                          behind.shift.value_or(0) - frames, nearest_window);
        const Likeness of_first =
            likeness_at(*map_, own, line, behind.shift.value_or(0) - frames, 1).value_or(Likeness{});
        const Likeness& telling = likeness && likeness->agreeing + likeness->unexplained > 0 ? *likeness : of_first;
        return telling.agreeing > 0 && !telling.is_doubtful();
    };
    const std::int64_t lead = match.shift - input.shift.value_or(0);
    const std::vector<Placed> given = given_.line();
    input.next_search = 0;
    if (lead < 0 && !repeats_given(input, -lead, given)) {
        // The leader has lost frames.
        leader.lane.mark_head_as_spliced(true);
        leader.placed_run.reset();
        leader.shift = leader.shift.value_or(0) - lead;
        leader.next_search = 0;
        return;
    }
    if (lead > 0 && repeats_given(leader, lead, given)) {
        leader.shift = leader.shift.value_or(0) - lead;
        return;
    }
    input.lane.mark_head_as_spliced(true);
    input.shift = match.shift;
    if (lead > 0) input.placed_run.reset();
}

}  // namespace rebus::combine
