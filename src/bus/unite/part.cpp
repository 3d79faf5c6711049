#include "bus/unite/part.h"

namespace rebus::unite {
namespace {

using mil1553::BusNumber;
using mil1553::Gap;

// Nearly always at the end.
template <class Item, class Time>
void insert_in_order(std::deque<Item>& items, Item item, Time time_of) {
    auto place = items.end();
    if (!items.empty() && time_of(item) < time_of(items.back()))
        place = std::ranges::upper_bound(items, time_of(item), {}, time_of);
    items.insert(place, std::move(item));
}

// What one part has to say of a time in which none of its gaps starts or ends.
struct Outlook {
    const Part* part;
    const Gap* on_all = nullptr;
    std::map<BusNumber, const Gap*> on_one;

    [[nodiscard]] bool sees(BusNumber bus) const {
        return on_all == nullptr && !on_one.contains(bus) && part->carries(bus);
    }
};

std::vector<Outlook> outlooks_over(std::span<Part* const> parts, Ticks from, Ticks to) {
    std::vector<Outlook> outlooks;
    for (const Part* part : parts) {
        if (from < part->listed(part->begin) || to > part->listed(part->end)) continue;
        Outlook& outlook = outlooks.emplace_back(Outlook{part});
        for_each_gap(*part, from, to, [&](const Gap& gap, Ticks start, Ticks end) {
            if (start > from || end < to) return;
            (gap.bus ? outlook.on_one[part->listed_bus(*gap.bus)] : outlook.on_all) = &gap;
        });
    }
    return outlooks;
}

void add_common_gaps(const std::vector<Outlook>& outlooks, Ticks from, Ticks to, std::vector<Gap>& out) {
    const auto add = [&](const Gap& like, std::optional<BusNumber> bus) {
        out.push_back({.start = {0, from}, .end = to, .year_days = like.year_days, .cause = like.cause, .bus = bus});
    };
    if (std::ranges::all_of(outlooks, [](const Outlook& outlook) { return outlook.on_all != nullptr; })) {
        add(outlooks.empty() ? Gap{.cause = mil1553::GapCause::BetweenInputs} : *outlooks.front().on_all, {});
        return;
    }
    std::map<BusNumber, const Gap*> lost;
    for (const Outlook& outlook : outlooks) {
        lost.insert(outlook.on_one.begin(), outlook.on_one.end());
        if (outlook.on_all == nullptr) continue;
        for (const auto& [own, lane] : outlook.part->lanes)
            if (lane.listed) lost.emplace(*lane.listed, outlook.on_all);
    }
    for (const auto& loss : lost)
        if (std::ranges::none_of(outlooks, [&](const Outlook& outlook) { return outlook.sees(loss.first); }))
            add(*loss.second, loss.first);
}

}  // namespace

Ticks ClockTie::doubt(bool estimated, Ticks time) const {
    constexpr int ticks_per_drifted = 10'000;  // Two crystals differ by less.
    const Ticks least = estimated ? Ticks(2ms) : mil1553::word_time / 2;
    const Ticks drift = std::chrono::abs(time - proved_at_.value_or(time)) / ticks_per_drifted;
    return std::min(copy_reach, least + 2 * scatter_[estimated ? 1 : 0] + drift);
}

void ClockTie::prove(const Alignment& alignment, Ticks time) {
    offset_ = alignment.offset.value_or(offset_);
    unapplied_ = {};
    scatter_ = alignment.scatter;
    proved_at_ = time;
}

void ClockTie::learn(Ticks late, bool estimated, bool moves_offset) {
    // In messages. The scatter is a peak that fades, and the offset a running mean.
    constexpr int scatter_memory = 256;
    const int offset_memory = estimated ? 256 : 32;
    Ticks& scatter = scatter_[estimated ? 1 : 0];
    scatter = std::max(std::chrono::abs(late), scatter - scatter / scatter_memory - Ticks(1));
    if (!moves_offset) return;
    unapplied_ += late;
    offset_ += unapplied_ / offset_memory;
    unapplied_ %= offset_memory;
}

void Part::add(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    const bool is_in_order = head.time >= read_to;
    read_to = std::max(read_to, head.time);
    end = std::max(end, head.time);
    ++messages;
    const bool is_damaged = head.has(mil1553::error::in_transit);
    if (is_damaged) insert_in_order(damage_times, head.time, std::identity{});
    std::deque<Copy>& copies = is_damaged ? damaged : lanes[head.bus].copies;
    if (is_in_order)
        copies.emplace_back(message);
    else
        insert_in_order(copies, Copy(message), [](const Copy& copy) { return copy.head.time; });
}

void Part::add(const Gap& gap) {
    Gap kept = gap;
    kept.end = std::max(gap.end, gap.start.time + Ticks(1));
    insert_in_order(gaps, kept, [](const Gap& other) { return other.start.time; });
    read_to = std::max(read_to, gap.start.time);
    begin = std::min(begin, gap.start.time);
    end = std::max(end, kept.end);
}

void Part::forget_trouble_before(Ticks time) {
    while (!damage_times.empty() && listed(damage_times.front()) < time) damage_times.pop_front();
    const auto later = std::ranges::find_if(gaps, [&](const Gap& gap) { return listed(gap.start.time) >= time; });
    gaps.erase(std::remove_if(gaps.begin(), later, [&](const Gap& gap) { return listed(gap.end) < time; }), later);
}

std::size_t Part::drop_older_half() {
    const std::size_t before = messages;
    begin += (read_to - begin) / 2 + Ticks(1);
    const auto drop_from = [&](std::deque<Copy>& copies) {
        for (; !copies.empty() && copies.front().head.time < begin; --messages) copies.pop_front();
    };
    for (auto& [bus, lane] : lanes) drop_from(lane.copies);
    drop_from(damaged);
    forget_trouble_before(listed(begin));
    return before - messages;
}

std::optional<Ticks> Part::first_sound() const {
    std::optional<Ticks> first;
    for (const auto& [bus, lane] : lanes)
        if (!lane.copies.empty()) first = std::min(first.value_or(Ticks::max()), listed(lane.copies.front().head.time));
    return first;
}

bool Part::carries(BusNumber listed_bus) const {
    return std::ranges::any_of(lanes, [&](const auto& lane) { return lane.second.listed == listed_bus; });
}

BusNumber Part::listed_bus(BusNumber own) const {
    const auto lane = lanes.find(own);
    return lane != lanes.end() ? lane->second.listed.value_or(own) : own;
}

bool Part::is_sound(BusNumber bus, Ticks from, Ticks to) const {
    if (from < listed(begin) || to > listed(end)) return false;
    const auto damage = std::ranges::lower_bound(damage_times, from + clock.offset());
    if (damage != damage_times.end() && listed(*damage) <= to) return false;
    bool has_gap = false;
    for_each_gap(*this, from, to, [&](const Gap& gap, Ticks /*start*/, Ticks /*end*/) {
        has_gap = has_gap || !gap.bus || listed_bus(*gap.bus) == bus;
    });
    return !has_gap;
}

std::vector<Trace> Part::traces(Ticks to) const {
    std::vector<Trace> all;
    for (const auto& [bus, lane] : lanes) {
        const auto before = static_cast<std::ptrdiff_t>(all.size());
        for (const Copy& copy : lane.copies) {
            if (listed(copy.head.time) > to) break;
            if (!copy.head.dating) all.push_back({copy.head.time, copy.print, bus, just(input), copy.head.estimated});
        }
        std::ranges::inplace_merge(all, all.begin() + before, {}, &Trace::time);
    }
    return all;
}

void find_common_gaps(std::span<Part* const> parts, Ticks from, Ticks to, std::vector<Gap>& out) {
    std::vector<Ticks> edges;
    bool is_covered = false;
    for (const Part* part : parts) {
        is_covered = is_covered || (part->listed(part->begin) <= from && part->listed(part->end) >= to);
        for_each_gap(*part, from, to, [&](const Gap& /*gap*/, Ticks start, Ticks end) {
            edges.insert(edges.end(), {start, end});
        });
    }
    if (is_covered && edges.empty()) return;
    for (const Part* part : parts) edges.insert(edges.end(), {part->listed(part->begin), part->listed(part->end)});
    std::erase_if(edges, [&](Ticks edge) { return edge <= from || edge >= to; });
    edges.insert(edges.end(), {from, to});
    std::ranges::sort(edges);
    for (std::size_t n = 1; n < edges.size(); ++n)
        if (edges[n - 1] < edges[n])
            add_common_gaps(outlooks_over(parts, edges[n - 1], edges[n]), edges[n - 1], edges[n], out);
}

}  // namespace rebus::unite
