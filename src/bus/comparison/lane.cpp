#include "bus/comparison/lane.h"

#include <algorithm>
#include <vector>

namespace rebus::comparison {

std::size_t Lane::earlier_input() const {
    if (queues_[first].empty() || queues_[second].empty()) return queues_[first].empty() ? second : first;
    return footing_.lateness(queues_[first].front(), queues_[second].front()) >= Ticks{} ? first : second;
}

Ticks Lane::on_other_clock(std::size_t input, Ticks time) const {
    return input == first ? time + footing_.offset : time - footing_.offset;
}

std::optional<Ticks> Lane::earliest() const {
    const std::size_t input = earlier_input();
    if (queues_[input].empty()) return {};
    return input == first ? queues_[first].front().time : on_other_clock(second, queues_[second].front().time);
}

void Lane::advance(LaneHost& host, bool is_forced) {
    const auto front_is_ripe = [&](std::size_t input) {
        return !queues_[input].empty() && host.is_ripe(input, queues_[input].front().time);
    };
    while (is_forced ? front_is_ripe(first) || front_is_ripe(second) : front_is_ripe(earlier_input())) {
        const std::size_t input = earlier_input();
        if (!is_forced && !host.is_ripe(1 - input, on_other_clock(input, queues_[input].front().time))) return;
        step(host, input);
    }
}

bool Lane::fronts_belong_together() const {
    const auto fit = [&](std::size_t in_first, std::size_t in_second) {
        if (in_first >= queues_[first].size() || in_second >= queues_[second].size()) return false;
        const Entry& a = queues_[first][in_first];
        const Entry& b = queues_[second][in_second];
        return footing_.is_on_time(a, b) && a.equals(b);
    };
    const Entry& a = queues_[first].front();
    const Entry& b = queues_[second].front();
    // Rough times may cover a neighbour too.
    return fit(0, 0) || (footing_.is_on_time(a, b) && a.may_be(b) && !fit(1, 0) && !fit(0, 1));
}

void Lane::step(LaneHost& host, std::size_t earlier) {
    constexpr Ticks beyond_any_delay = 10ms;
    constexpr std::size_t steps_after_vain_search = 512;
    const std::size_t other = 1 - earlier;
    if (queues_[other].empty()) return take_single(host, earlier);
    if (fronts_belong_together()) return take_fronts(host);

    const Entry& entry = queues_[earlier].front();
    const Ticks expected = on_other_clock(earlier, entry.time);
    const bool was_missed = queues_[other].front().time > expected + beyond_any_delay &&
                            host.may_have_missed(other, entry.head.bus, expected, Ticks{});
    if (was_missed) return take_single(host, earlier);
    if (steps_without_search_ == 0) {
        if (find_way_on(host)) return;
        if (std::min(queues_[first].size(), queues_[second].size()) > steps_after_vain_search)
            steps_without_search_ = steps_after_vain_search;
    }
    if (steps_without_search_ > 0) --steps_without_search_;
    take_single(host, earlier);
}

// From the surest evidence to the weakest. Steady traffic repeats, so commands alone fit at many offsets.
bool Lane::find_way_on(LaneHost& host) {
    constexpr std::size_t few = 8;
    constexpr std::size_t near = 2048;
    const bool is_small_step =
        std::chrono::abs(footing_.lateness(queues_[first].front(), queues_[second].front())) < 1s;
    if (take_up_to(host, next_in_step(queues_, footing_, Likeness::Words))) return true;
    if (take_equal_run(host, is_small_step)) return true;
    const auto by_command = next_in_step(queues_, footing_, Likeness::Command);
    if (by_command && (*by_command)[first] + (*by_command)[second] <= few) return take_up_to(host, by_command);
    const std::size_t all = std::max(queues_[first].size(), queues_[second].size());
    return take_up_to(host, next_unique(queues_, near, Likeness::Words)) || take_up_to(host, by_command) ||
           take_by_order(host, is_small_step ? Likeness::Command : Likeness::Words) ||
           take_up_to(host, next_unique(queues_, all, Likeness::Command));
}

// The clocks have parted, as under --speed, but the messages agree.
bool Lane::take_equal_run(LaneHost& host, bool is_small_step) {
    constexpr std::size_t convincing = 16;
    constexpr std::size_t longest = 512;
    const std::size_t run = equal_run(queues_, longest);
    const bool is_all_there_is = run == std::min(queues_[first].size(), queues_[second].size());
    if (run < convincing && !(is_all_there_is && (is_small_step || host.expects_steps()))) return false;
    if (run >= convincing) host.note_step();
    // Once they are in step again, time must lead: it alone can tell where a whole cycle of steady traffic is missing.
    for (std::size_t n = 0, on_time = 0; n < run && on_time < convincing; ++n) {
        on_time = footing_.is_on_time(queues_[first].front(), queues_[second].front()) ? on_time + 1 : 0;
        take_fronts(host);
    }
    return true;
}

// The far end of the window may pair wrongly for want of what follows, so only the near half is taken.
bool Lane::take_by_order(LaneHost& host, Likeness likeness) {
    constexpr std::size_t window = 128;
    const Places ends{std::min(queues_[first].size(), window), std::min(queues_[second].size(), window)};
    std::vector<Places> pairs = pairs_in_order(queues_, ends, footing_);
    const auto equal = static_cast<std::size_t>(std::ranges::count_if(
        pairs, [&](Places pair) { return queues_[first][pair[first]].equals(queues_[second][pair[second]]); }));
    if (2 * pairs.size() < std::min(ends[first], ends[second])) return false;
    if (likeness == Likeness::Words && (equal < pairs.size() || pairs.size() < window / 8)) return false;
    pairs.resize((pairs.size() + 1) / 2);
    take_pairs(host, pairs);
    return true;
}

bool Lane::take_up_to(LaneHost& host, std::optional<Places> anchor) {
    if (!anchor) return false;
    std::vector<Places> pairs = pairs_in_order(queues_, *anchor, footing_);
    pairs.push_back(*anchor);
    take_pairs(host, pairs);
    return true;
}

// The last pair sets the footing. Those before it may be ones that were merely delayed.
void Lane::take_pairs(LaneHost& host, std::span<const Places> pairs) {
    const Footing before = footing_;
    Places taken{};
    for (const Places& pair : pairs) {
        footing_ = before;
        for (const std::size_t input : {first, second}) {
            for (; taken[input] < pair[input]; ++taken[input]) take_single(host, input);
            ++taken[input];
        }
        take_fronts(host);
    }
}

void Lane::take_fronts(LaneHost& host) {
    const Entry& a = queues_[first].front();
    const Entry& b = queues_[second].front();
    host.take_pair(a, b);
    if (!a.is_doubtful() && !b.is_doubtful()) footing_.move_to(a, b);
    for (std::deque<Entry>& queue : queues_) queue.pop_front();
}

void Lane::take_single(LaneHost& host, std::size_t input) {
    host.take_single(input, queues_[input].front(), footing_);
    queues_[input].pop_front();
}

}  // namespace rebus::comparison
