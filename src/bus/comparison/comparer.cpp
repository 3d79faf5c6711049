#include "bus/comparison/comparer.h"

#include <algorithm>

namespace rebus::comparison {

Comparer::Comparer(const Settings& settings, Ticks offset, DifferenceSink& differences, std::size_t window)
    : only_overlap_(settings.only_overlap),
      differences_(&differences),
      window_(window),
      footing_{offset},
      range_(settings.from, settings.to) {
    if (!settings.from) selected_.push_back({Ticks::min(), Ticks::max()});
}

void Comparer::push(std::size_t input, const Entry& entry) {
    Input& own = inputs_[input];
    ++own.waiting;
    if (!own.start) own.start = entry.time;
    own.latest_times.push_back(entry.time);
    if (own.latest_times.size() > window_ / 2) own.latest_times.pop_front();
    lanes_.try_emplace(entry.head.bus, footing_).first->second.push(input, entry);
    if (input == first) follow_selection(entry);
    // What lay beside a damaged message may have gone with it.
    if (entry.is_doubtful())
        push_gap(input, entry.time, entry.time + std::max<std::int64_t>(entry.head.size, 1) * mil1553::word_time,
                 entry.head.bus);
    if (!entry.is_doubtful()) result_.buses[input].insert(entry.head.bus);
}

void Comparer::push_gap(std::size_t input, Ticks start, Ticks end, std::optional<mil1553::BusNumber> bus) {
    std::deque<Span>& gaps = inputs_[input].gaps;
    if (gaps.size() >= 4 * window_) {
        // The two oldest become one, which still covers both.
        gaps[1] = {gaps[0].start, std::max(gaps[0].end, gaps[1].end), {}};
        inputs_[input].longest_gap = std::max(inputs_[input].longest_gap, gaps[1].end - gaps[1].start);
        gaps.pop_front();
    }
    gaps.insert(std::ranges::upper_bound(gaps, start, {}, &Span::start), {start, end, bus});
    inputs_[input].longest_gap = std::max(inputs_[input].longest_gap, end - start);
}

void Comparer::follow_selection(const Entry& entry) {
    range_.follow(entry.head.timestamp(), entry.head.year_days);
    const bool was_within = !selected_.empty() && selected_.back().end == Ticks::max();
    if (range_.contains(entry.head.time) == was_within) return;
    if (was_within) {
        selected_.back().end = entry.time;
    } else {
        selected_.push_back({entry.time, Ticks::max()});
    }
    if (selected_.size() > window_) selected_.pop_front();
}

bool Comparer::is_selected(Ticks first_time) const {
    const auto later = std::ranges::upper_bound(selected_, first_time, {}, &Span::start);
    return later != selected_.begin() && first_time < std::prev(later)->end;
}

bool Comparer::wants_more(std::size_t input) const {
    return !inputs_[input].has_ended && inputs_[input].waiting < window_;
}

bool Comparer::is_ripe(std::size_t input, Ticks time) const {
    const Input& own = inputs_[input];
    return own.has_ended || (!own.latest_times.empty() && time <= own.latest_times.front());
}

bool Comparer::expects_steps() const { return has_stepped_ || (inputs_[first].has_ended && inputs_[second].has_ended); }

bool Comparer::may_have_missed(std::size_t input, mil1553::BusNumber bus, Ticks time, Ticks tolerance) const {
    const Input& own = inputs_[input];
    auto gap = std::ranges::upper_bound(own.gaps, time + tolerance, {}, &Span::start);
    while (gap != own.gaps.begin() && (--gap)->start + own.longest_gap >= time - tolerance) {
        if (gap->end >= time - tolerance && gap->bus.value_or(bus) == bus) return true;
    }
    return false;
}

bool Comparer::is_outside(std::size_t input, Ticks time) const {
    const Input& own = inputs_[input];
    return !own.start || time <= *own.start || (own.has_ended && time >= own.latest_times.back());
}

template <class Add>
void Comparer::count(const Entry& entry, Add add) {
    add(result_.verdicts);
    const std::pair key(entry.head.bus, entry.head.words[0]);
    if (entry.is_doubtful() || (result_.commands.size() == Result::most_commands && !result_.commands.contains(key)))
        return;
    add(result_.commands[key]);
}

void Comparer::take_pair(const Entry& a, const Entry& b) {
    for (Input& input : inputs_) --input.waiting;
    if (!is_selected(a.time)) return;
    if (a.is_doubtful() || b.is_doubtful())
        return count(a.is_doubtful() ? b : a, [](Verdicts& verdicts) { ++verdicts.unknown; });
    count(a, [&](Verdicts& verdicts) { ++(a.equals(b) ? verdicts.same : verdicts.changed); });
    if (!a.equals(b)) held_.push_back({a.time, {a, b}});
    if (a.equals(b) && (a.head.errors == 0) != (b.head.errors == 0)) ++result_.with_other_errors;
    clocks_.add(a.head.time, b.head.time);
    for (std::size_t n = 0; n < a.head.response.size(); ++n) {
        if (std::min(a.head.response[n], b.head.response[n]) == mil1553::Message::unknown_response) continue;
        const Ticks change(std::abs(a.head.response[n] - b.head.response[n]));
        result_.worst_response = std::max(result_.worst_response.value_or(change), change);
    }
}

void Comparer::take_single(std::size_t input, const Entry& entry, const Footing& footing) {
    --inputs_[input].waiting;
    const std::size_t other = 1 - input;
    const Ticks other_time = input == first ? entry.time + footing.offset : entry.time - footing.offset;
    const Ticks first_time = input == first ? entry.time : other_time;
    if (!is_selected(first_time)) return;
    const Ticks tolerance = footing.tolerance(first_time, entry.head.estimated);
    const bool is_unknown = entry.is_doubtful() || may_have_missed(other, entry.head.bus, other_time, tolerance);
    if (is_outside(other, other_time) && (only_overlap_ || !is_unknown)) {
        ++result_.outside[input];
        if (only_overlap_) return;
    }
    count(entry, [&](Verdicts& verdicts) { ++(is_unknown ? verdicts.unknown : verdicts.only[input]); });
    if (is_unknown) return;
    held_.push_back({first_time});
    held_.back().entries[input] = entry;
}

void Comparer::settle() {
    advance_lanes(false);
    // Buses that disagree about the clocks could each wait for a different input.
    if (!wants_more(first) && !wants_more(second)) advance_lanes(true);
    release_differences();
}

void Comparer::advance_lanes(bool is_forced) {
    constexpr Ticks stale = 10s;
    const Footing at_start = footing_;
    for (auto& [bus, lane] : lanes_) {
        // A quiet bus takes the clocks from the others.
        const auto own = lane.footing().at;
        if (at_start.at && (!own || *own < *at_start.at - stale)) lane.footing() = at_start;
        lane.advance(*this, is_forced);
        if (lane.footing().at > footing_.at) footing_ = lane.footing();
    }
}

void Comparer::release_differences() {
    constexpr Ticks beyond_any_tolerance = 1s;
    Ticks earliest = Ticks::max();
    for (const auto& [bus, lane] : lanes_) earliest = std::min(earliest, lane.earliest().value_or(earliest));
    std::ranges::stable_sort(held_, {}, &Difference::time);
    const auto end =
        held_.size() > window_ ? held_.end() : std::ranges::upper_bound(held_, earliest, {}, &Difference::time);
    std::for_each(held_.begin(), end, [&](const Difference& difference) { differences_->take(difference); });
    held_.erase(held_.begin(), end);
    if (earliest == Ticks::max()) return;
    for (const std::size_t input : {first, second}) {
        std::deque<Span>& gaps = inputs_[input].gaps;
        const Ticks passed = earliest + (input == second ? footing_.offset : Ticks{}) - beyond_any_tolerance;
        std::erase_if(gaps, [&](const Span& gap) { return gap.end < passed; });
        inputs_[input].longest_gap = {};
        for (const Span& gap : gaps)
            inputs_[input].longest_gap = std::max(inputs_[input].longest_gap, gap.end - gap.start);
    }
}

Result Comparer::result() const {
    Result result = result_;
    result.clocks = clocks_.relation();
    return result;
}

}  // namespace rebus::comparison
