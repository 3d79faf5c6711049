#include "bus/parameters/address.h"

namespace rebus::parameters {

Address Address::of(const mil1553::Message& message) {
    if (!message.command(1)) return {{message.words[0]}, Partner::Controller};
    return {{message.words[0]}, Partner::Terminal, {message.words[1]}};
}

bool Address::matches(const mil1553::Message& message) const {
    if (!message.command()) return false;
    if (!message.command(1)) return partner != Partner::Terminal && command.matches(message.words[0]);
    const auto is_pair = [&](std::uint16_t own, std::uint16_t other) {
        return command.matches(own) && (partner == Partner::Anyone || partner_command.matches(other));
    };
    return partner != Partner::Controller &&
           (is_pair(message.words[0], message.words[1]) || is_pair(message.words[1], message.words[0]));
}

void AddressIndex::add(const Address& address, BusChoice bus, std::uint32_t entry) {
    buckets_.resize(bucket_of(0xFFFF) + 1);
    std::vector<Group>& bucket = buckets_[bucket_of(address.command.word)];
    const auto [place, is_new] = places_.try_emplace({address, bus}, bucket.size());
    if (is_new) bucket.push_back({address, bus});
    bucket[place->second].entries.push_back(entry);
}

}  // namespace rebus::parameters
