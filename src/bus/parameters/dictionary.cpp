#include "bus/parameters/dictionary.h"

#include <algorithm>
#include <tuple>
#include <unordered_map>
#include <utility>

namespace rebus::parameters {

Dictionary::Dictionary(std::vector<Measurement> measurements, std::vector<NamedMessage> messages,
                       const std::vector<std::string>& bus_names) {
    Entries entries{.measurements = std::move(measurements), .messages = std::move(messages)};
    entries.links = Links::between(entries.measurements);

    std::vector<NamedBus> named;
    named.reserve(bus_names.size());
    for (const std::string& name : bus_names) named.push_back({name});
    for (const Measurement& measurement : entries.measurements) {
        if (measurement.address && measurement.bus.named)
            named[*measurement.bus.named].listed.insert(*measurement.address);
    }
    for (std::uint32_t n = 0; n < entries.messages.size(); ++n) {
        const auto& [name, address, bus] = entries.messages[n];
        if (bus.named) named[*bus.named].listed.insert(address);
        if (!name.empty()) entries.names.add(address, bus, n);
    }
    if (!named.empty()) buses_ = BusFinder(std::move(named));
    entries_ = std::make_shared<const Entries>(std::move(entries));
}

std::optional<std::uint32_t> Dictionary::entry_for(const mil1553::Message& message) const {
    const auto closeness = [](const AddressIndex::Group& group) {
        return std::tuple(!group.bus.is_any(), group.address.command.mask, group.address.partner);
    };
    const AddressIndex::Group* closest = nullptr;
    entries_->names.for_each_match(message, [&](const AddressIndex::Group& group) {
        if (!buses_.admits(group.bus, message.bus)) return;
        if (closest == nullptr || closeness(group) > closeness(*closest)) closest = &group;
    });
    if (closest == nullptr) return {};
    return closest->entries.front();
}

std::string_view Dictionary::name_of(const mil1553::Message& message) const {
    const auto entry = entry_for(message);
    return entry ? std::string_view(messages()[*entry].name) : std::string_view{};
}

Dictionary Dictionary::relocated(const Dictionary& other) const {
    std::unordered_map<std::string_view, const Measurement*> others;
    for (const Measurement& measurement : other.measurements()) others.emplace(measurement.name, &measurement);
    Entries entries = *entries_;
    for (Measurement& measurement : entries.measurements) {
        const auto found = others.find(measurement.name);
        const bool is_the_same = found != others.end() && found->second->conversion == measurement.conversion;
        if (measurement.is_in_frames())
            measurement.locations = is_the_same ? found->second->locations : std::vector<Location>{};
    }
    return with(std::move(entries));
}

Dictionary Dictionary::with(std::span<const Measurement> more) const {
    Entries entries = *entries_;
    for (const Measurement& measurement : more) {
        const auto same = std::ranges::find(entries.measurements, measurement.name, &Measurement::name);
        (same != entries.measurements.end() ? *same : entries.measurements.emplace_back()) = measurement;
    }
    entries.links = Links::between(entries.measurements);
    return with(std::move(entries));
}

Dictionary Dictionary::with(Entries entries) const {
    Dictionary changed = *this;
    changed.entries_ = std::make_shared<const Entries>(std::move(entries));
    return changed;
}

}  // namespace rebus::parameters
