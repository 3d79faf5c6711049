#include "telemetry/combine/aligner.h"

#include <algorithm>
#include <cmath>

#include "telemetry/pcm/frame.h"

namespace rebus::combine {

Aligner::Aligner(const Settings& settings, std::shared_ptr<const WordMap> map)
    : map_(std::move(map)), search_bytes_(settings.search_bytes) {
    for (std::size_t n = 0; n < settings.inputs.size(); ++n) inputs_.push_back({.lane = Lane(n, settings.format)});
}

void Aligner::push(std::size_t input, const pcm::Frame& frame, Ticks arrival) {
    Input& to = inputs_[input];
    to.lane.push(*map_, frame, arrival);
    to.absent = false;
    to.last_arrival = arrival;
    ++to.counts.frames;
    if (need_ && need_->input == input && to.lane.settled() >= std::min(need_->frames, window_of(to))) need_.reset();
}

void Aligner::end(std::size_t input) {
    inputs_[input].ended = true;
    need_.reset();
}

void Aligner::go_on_without(std::size_t input) {
    inputs_[input].absent = true;
    need_.reset();
}

std::optional<std::size_t> Aligner::wanted() const {
    if (need_) return need_->input;
    const auto open = std::ranges::find(inputs_, false, &Input::ended);
    if (open == inputs_.end()) return {};
    return open - inputs_.begin();
}

std::optional<double> Aligner::period() const { return inputs_[leader_].lane.period(); }

std::int64_t Aligner::frames_in(Ticks span) const {
    std::optional<double> length = period();
    for (const Input& input : inputs_) length = length ? length : input.lane.period();
    return std::llround(static_cast<double>(span.count()) / length.value_or(1));
}

bool Aligner::has(Input& input, std::size_t frames) {
    if (input.lane.settled() >= frames || input.lane.settled() >= window_of(input)) return true;
    if (input.ended || input.absent || overdue_) {
        input.lane.settle(input.ended ? frames : 1);
        return true;
    }
    need_ = {static_cast<std::size_t>(&input - inputs_.data()), frames};
    return false;
}

bool Aligner::is_overdue(const Input& input) const {
    return overdue_ && !input.lane.empty() && input.lane.head().arrival <= *overdue_;
}

const Aligner::Next* Aligner::next(std::optional<Ticks> overdue) {
    if (need_ && !overdue) return nullptr;
    overdue_ = overdue;
    need_.reset();
    while (!need_ && is_ready()) {
        if (drop_past_frames()) continue;
        Input* leader = continuing();
        if (leader == nullptr) leader = elect();
        if (leader != nullptr && look_back(*leader) && gather(*leader)) return &next_;
    }
    return nullptr;
}

bool Aligner::is_ready() {
    // Only the frame after it shows that a frame is spliced.
    const std::size_t frames = map_->has_frame_time() ? 2 : 1;
    bool has_any = false;
    for (Input& input : inputs_) {
        if (!has(input, frames)) return false;
        has_any = has_any || (overdue_ ? is_overdue(input) : !input.lane.empty());
    }
    return has_any;
}

bool Aligner::is_past(const Input& input) const {
    const Copy& head = input.lane.head();
    const auto slot = input.slot();
    if (head.number >= input.given_from && head.number < input.given_to) return true;
    if (input.is_placed()) return slot < cursor_;
    // A clock can go back, so time alone does not show it.
    if (!head.time || !last_time_ || slot >= cursor_) return false;
    const bool precedes_step = slot && *slot < step_slot_ && time_before_step_ && *head.time <= *time_before_step_;
    return precedes_step || frames_in(*head.time - *last_time_) <= 0;
}

bool Aligner::drop_past_frames() {
    bool dropped = false;
    for (Input& input : inputs_) {
        if (input.lane.empty() || !is_past(input)) continue;
        const Copy& head = input.lane.head();
        if (!input.is_placed() && head.time && last_time_ && *head.time <= *last_time_) {
            input.shift = cursor_ - 1 + frames_in(*head.time - *last_time_) - head.number;
            input.is_related = true;
        }
        // A blind leader's own frames go on where these end.
        if (input.is_placed() && input.slot() == cursor_) input.place_at(cursor_ - 1);
        input.lane.pop();
        ++input.counts.late_frames;
        dropped = true;
    }
    return dropped;
}

Aligner::Input* Aligner::continuing() {
    const auto continues = [&](const Input& input) {
        return !input.lane.empty() && input.is_placed() && input.slot() == std::max(slot_, cursor_);
    };
    if (continues(inputs_[leader_])) return &inputs_[leader_];
    const auto found = std::ranges::find_if(inputs_, continues);
    return found == inputs_.end() ? nullptr : &*found;
}

Aligner::Input* Aligner::elect() {
    Input* first = nullptr;
    for (Input& input : inputs_) {
        if (input.lane.empty()) continue;
        if (first == nullptr || comes_before(input, *first)) first = &input;
        if (need_) return nullptr;
    }
    return first != nullptr && take_lead(*first) ? first : nullptr;
}

bool Aligner::comes_before(Input& input, Input& other) {
    const Copy& a = input.lane.head();
    const Copy& b = other.lane.head();
    if (a.time && b.time) {
        input.is_related = other.is_related = true;
        if (a.steps_back != b.steps_back && input.shift && other.shift)
            return input.slot() == other.slot() ? b.steps_back : input.slot() < other.slot();
        return *a.time < *b.time;
    }
    if (const auto distance = distance_by_content(input, other)) return *distance < 0;
    if (input.shift && other.shift) return input.slot() < other.slot();
    return input.shift.has_value();
}

bool Aligner::take_lead(Input& input) {
    const Copy& head = input.lane.head();
    std::optional<std::int64_t> slot;
    is_adjacent_ = false;
    if (frames_ == 0) {
        slot = 0;
        input.is_related = true;
    } else if (input.last_slot == cursor_ - 1) {
        slot = cursor_ - 1 + head.number - input.last_number;
    } else if (head.time && last_time_) {
        const std::int64_t frames = frames_in(*head.time - *last_time_);
        slot = frames > 0 ? cursor_ - 1 + frames : input.slot().value_or(cursor_);
        is_adjacent_ = frames == 1;
        input.is_related = true;
    } else {
        slot = slot_after_given(input);
    }
    if (!slot) return false;
    slot_ = std::max(*slot, cursor_);
    for (Input& other : inputs_) {
        other.placed_run.reset();
        other.next_search = 0;
    }
    input.place_at(slot_);
    return true;
}

bool Aligner::join_by_time(Input& input, const Input& leader) {
    const Copy& copy = input.lane.head();
    const Copy& lead = leader.lane.head();
    const bool both_were_read = copy.time_was_read && lead.time_was_read;
    input.is_related = true;
    if (input.is_placed() && input.slot() == slot_ && (!both_were_read || copy.time == lead.time)) return true;
    input.placed_run.reset();
    if (frames_in(copy.time.value_or(Ticks{}) - lead.time.value_or(Ticks{})) != 0) return true;
    // The same time may come again after the clock has gone back.
    const bool is_in_doubt = !both_were_read || input.slot() > slot_ + 1;
    if (!is_in_doubt || !compare(*map_, copy, lead).is_foreign()) input.place_at(slot_);
    return true;
}

bool Aligner::gather(Input& leader) {
    slot_ = std::max(slot_, cursor_);
    leader_ = leader.lane.head().input;
    for (Input& input : inputs_) {
        if (&input == &leader || input.lane.empty()) continue;
        const bool has_times = input.lane.head().time && leader.lane.head().time;
        if (!(has_times ? join_by_time(input, leader) : join_by_content(input, leader))) return false;
    }
    next_.copies.clear();
    for (const Input& input : inputs_) {
        if (!input.lane.empty() && input.is_placed() && input.slot() == slot_)
            next_.copies.push_back(&input.lane.head());
    }
    next_.skipped = slot_ - cursor_;
    next_.is_adjacent = is_adjacent_ && slot_ == cursor_;
    return true;
}

void Aligner::advance() {
    const std::optional<Ticks> time = inputs_[leader_].lane.head().time;
    if (time && last_time_ && *time < *last_time_) {
        step_slot_ = slot_;
        time_before_step_ = last_time_;
    }
    last_time_ = time;
    const Copy* const soundest = std::ranges::min(next_.copies, {}, [](const Copy* copy) {
        return copy->may_have_shifted() || !copy->stamp.has_sync || copy->stamp.ending != pcm::Ending::Sync;
    });
    const std::size_t remembered = soundest->input;
    const bool is_shared = next_.copies.size() > 1;
    for (const Copy* copy : next_.copies) {
        Input& input = inputs_[copy->input];
        ++(is_shared ? input.counts.shared_frames : input.counts.only_frames);
        input.last_slot = slot_;
        input.last_number = copy->number;
        input.is_related |= is_shared;
        if (!time && copy->input == remembered) {
            given_.take(input.lane, slot_);
        } else {
            input.lane.pop();
        }
    }
    next_.copies.clear();
    cursor_ = slot_ + 1;
    is_adjacent_ = true;
    ++frames_;
}

Counts Aligner::counts() const {
    Counts counts{.frames = frames_};
    for (const Input& input : inputs_) {
        InputCounts& own = counts.inputs.emplace_back(input.counts);
        own.unaligned |= !input.is_related && own.unplaced_frames > 0;
    }
    return counts;
}

}  // namespace rebus::combine
