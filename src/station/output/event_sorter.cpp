#include "station/output/event_sorter.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>

#include "base/bytes.h"
#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::output {
namespace {

constexpr std::size_t piles_in_a_level = 16;

// Events that start together have an order too, so that it does not depend on which ended first.
struct StartsEarlier {
    bool operator()(const events::Event& a, const events::Event& b) const {
        return std::tie(a.start, a.kind, a.bus, a.rt, a.text) < std::tie(b.start, b.kind, b.bus, b.rt, b.text);
    }
};

// An event in a pile. Its text and its name follow.
struct StoredEvent {
    events::EventKind kind;
    Timestamp start;
    Timestamp end;
    std::uint16_t year_days;
    std::optional<mil1553::BusNumber> bus;
    std::optional<unsigned> rt;
    std::uint64_t count;
    std::size_t text_size;
    std::size_t name_size;
};
static_assert(std::is_trivially_copyable_v<StoredEvent>);

}  // namespace

void EventSorter::Pile::push(const events::Event& event) {
    const StoredEvent stored{event.kind, event.start, event.end,         event.year_days,  event.bus,
                             event.rt,   event.count, event.text.size(), event.name.size()};
    file_.write({reinterpret_cast<const std::uint8_t*>(&stored), sizeof stored});
    file_.write(bytes_of(event.text));
    file_.write(bytes_of(event.name));
    ++size_;
}

events::Event EventSorter::Pile::pop() {
    StoredEvent stored{};
    file_.read({reinterpret_cast<std::uint8_t*>(&stored), sizeof stored});
    std::string text(stored.text_size + stored.name_size, '\0');
    file_.read({reinterpret_cast<std::uint8_t*>(text.data()), text.size()});
    --size_;
    return {stored.kind,
            stored.start,
            stored.end,
            stored.year_days,
            stored.bus,
            stored.rt,
            stored.count,
            text.substr(0, stored.text_size),
            text.substr(stored.text_size)};
}

void EventSorter::push(const events::Event& event) {
    held_.push_back(event);
    if (held_.size() >= batch_) spill();
}

void EventSorter::finish(events::EventSink& next) {
    if (levels_.empty()) return hand_on_held(next);
    spill();
    std::vector<Pile> all;
    for (std::vector<Pile>& level : levels_) std::ranges::move(level, std::back_inserter(all));
    levels_.clear();
    merge(std::move(all), next);
}

void EventSorter::hand_on_held(events::EventSink& next) {
    std::ranges::sort(held_, StartsEarlier{});
    for (const events::Event& event : held_) next.push(event);
    held_.clear();
}

void EventSorter::spill() {
    Pile pile;
    hand_on_held(pile);
    for (std::size_t level = 0;; ++level) {
        if (level == levels_.size()) levels_.emplace_back();
        levels_[level].push_back(std::move(pile));
        if (levels_[level].size() < piles_in_a_level) return;
        pile = Pile();
        merge(std::exchange(levels_[level], {}), pile);
    }
}

void EventSorter::merge(std::vector<Pile> piles, events::EventSink& next) {
    std::multimap<events::Event, Pile*, StartsEarlier> tops;
    for (Pile& pile : piles) {
        pile.start_reading();
        if (!pile.empty()) tops.emplace(pile.pop(), &pile);
    }
    while (!tops.empty()) {
        const auto top = tops.extract(tops.begin());
        next.push(top.key());
        if (Pile* pile = top.mapped(); !pile->empty()) tops.emplace(pile->pop(), pile);
    }
}

}  // namespace rebus::output
