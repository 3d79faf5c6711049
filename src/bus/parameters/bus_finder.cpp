#include "bus/parameters/bus_finder.h"

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace rebus::parameters {
namespace {

constexpr std::size_t most_sightings = 16'384;  // Bounds memory and time. A real flight has some hundreds.

mil1553::Buses buses_called(std::string_view name, const mil1553::BusNames& names) {
    const std::string wanted = lower_case(name);
    mil1553::Buses same;
    mil1553::Buses holding_it;
    for (const auto& [bus, known_as] : names) {
        const std::string lower = lower_case(trimmed(known_as));
        if (lower == wanted) same.insert(bus);
        if (lower.find(wanted) != std::string::npos) holding_it.insert(bus);
    }
    return same.empty() ? holding_it : same;
}

// As "3" and "BUS3" are for bus 3. It only settles a tie, since a programme may number its buses otherwise.
bool is_number_of(std::string_view name, mil1553::BusNumber bus) {
    return parse_unsigned(name) == bus || lower_case(name) == lower_case(mil1553::name_of(bus, {}));
}

}  // namespace

BusFinder::BusFinder(std::vector<NamedBus> buses) : buses_(std::move(buses)), unknown_(buses_.size()) {
    AddressIndex index;
    for (std::size_t n = 0; n < buses_.size(); ++n) {
        for (const Address& address : buses_[n].listed) index.add(address, {}, static_cast<std::uint32_t>(n));
    }
    index_ = std::make_shared<const AddressIndex>(std::move(index));
}

void BusFinder::match_names(const mil1553::BusNames& names) {
    for (NamedBus& named : buses_) {
        if (named.number) continue;
        named.namesakes = buses_called(named.name, names);
        if (named.namesakes.size() != 1) continue;
        named.number = *named.namesakes.begin();
        --unknown_;
    }
}

void BusFinder::survey(const mil1553::Message& message) {
    if (unknown_ == 0 || message.has(mil1553::error::link)) return;
    index_->for_each_match(message, [&](const AddressIndex::Group& group) {
        for (const std::uint32_t entry : group.entries) {
            NamedBus& named = buses_[entry];
            const bool may_be_its_bus = named.namesakes.empty() || named.namesakes.contains(message.bus);
            if (named.number || !may_be_its_bus || sightings_ == most_sightings) continue;
            if (!named.seen[message.bus].insert(group.address).second) continue;
            ++sightings_;
            has_news_ = true;
        }
    });
}

void BusFinder::end_survey() {
    may_decide_ = true;
    decide({});
}

void BusFinder::follow_while_unknown(const mil1553::Message& message) {
    survey(message);
    if (!first_message_) first_message_ = message.timestamp();
    may_decide_ =
        may_decide_ || message.timestamp() >= Timestamp{first_message_->segment, first_message_->time + first_look};
    if (may_decide_ && has_news_) decide(time_of_year(message.time, message.year_days));
}

// The clearest case goes first, since the bus that it takes may settle another's tie.
void BusFinder::decide(std::optional<Ticks> now) {
    has_news_ = false;
    for (; unknown_ > 0; --unknown_) {
        NamedBus* clearest = nullptr;
        Candidate its_bus;
        for (NamedBus& named : buses_) {
            const std::optional<Candidate> best = named.number ? std::nullopt : best_for(named);
            if (!best || best->messages <= its_bus.messages || has_rival(named, best->bus)) continue;
            clearest = &named;
            its_bus = *best;
        }
        if (clearest == nullptr) return;
        clearest->number = its_bus.bus;
        clearest->is_by_traffic = true;
        clearest->found_at = now;
    }
}

std::optional<BusFinder::Candidate> BusFinder::best_for(const NamedBus& named) const {
    std::size_t most = 0;
    std::vector<mil1553::BusNumber> tied;
    for (const auto& [bus, addresses] : named.seen) {
        const std::size_t messages = evidence_for(named, bus);
        if (messages > most) tied.clear();
        most = std::max(most, messages);
        if (messages == most && messages > 0) tied.push_back(bus);
    }
    if (tied.size() > 1) std::erase_if(tied, [&](mil1553::BusNumber bus) { return !is_number_of(named.name, bus); });
    if (tied.size() != 1) return {};
    return Candidate{tied.front(), most};
}

// On a bus that another name has taken, that name's messages are no evidence, and a few more may be coincidence.
std::size_t BusFinder::evidence_for(const NamedBus& named, mil1553::BusNumber bus) const {
    const std::set<Address>& seen = named.seen.at(bus);
    if (std::ranges::find(buses_, bus, &NamedBus::number) == buses_.end()) return seen.size();
    const auto is_its_own = [&](const Address& address) {
        return std::ranges::none_of(
            buses_, [&](const NamedBus& other) { return other.number == bus && other.listed.contains(address); });
    };
    const auto own = static_cast<std::size_t>(std::ranges::count_if(seen, is_its_own));
    return 2 * own > named.listed.size() ? own : 0;
}

// Whether another name that has no bus yet explains all the same messages.
bool BusFinder::has_rival(const NamedBus& named, mil1553::BusNumber bus) const {
    if (is_number_of(named.name, bus)) return false;
    return std::ranges::any_of(buses_, [&](const NamedBus& other) {
        return &other != &named && !other.number && other.seen.contains(bus) &&
               std::ranges::includes(other.seen.at(bus), named.seen.at(bus));
    });
}

}  // namespace rebus::parameters
