#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "bus/mil1553/message.h"

namespace rebus::parameters {

// The command words that have these bits.
struct CommandPattern {
    static constexpr std::uint16_t any_count = 0xFFE0;  // A mask that leaves out the word count or mode code.

    std::uint16_t word = 0;
    std::uint16_t mask = 0xFFFF;

    [[nodiscard]] bool matches(std::uint16_t command) const { return ((command ^ word) & mask) == 0; }

    friend auto operator<=>(const CommandPattern&, const CommandPattern&) = default;
};

// Who is at the other end of a transfer.
enum class Partner : std::uint8_t { Anyone, Controller, Terminal };

// The messages that an entry of a dictionary is about, on whichever bus.
struct Address {
    CommandPattern command;  // Either one of an RT-to-RT.
    Partner partner = Partner::Anyone;
    CommandPattern partner_command;  // If that is a terminal.

    // This message's command words, and no others. It must have one.
    [[nodiscard]] static Address of(const mil1553::Message& message);
    [[nodiscard]] bool matches(const mil1553::Message& message) const;

    friend auto operator<=>(const Address&, const Address&) = default;
};

// An entry's bus: any, or one by its number, or one by its place among the dictionary's names of buses.
struct BusChoice {
    std::optional<mil1553::BusNumber> number;
    std::optional<std::uint16_t> named;

    [[nodiscard]] bool is_any() const { return !number && !named; }

    friend auto operator<=>(const BusChoice&, const BusChoice&) = default;
};

// Finds the entries that a message is for, in a time that does not grow with the number of others.
class AddressIndex {
public:
    // The entries that share an address and a bus.
    struct Group {
        Address address;
        BusChoice bus;
        std::vector<std::uint32_t> entries;  // In the order in which they were added.
    };

    void add(const Address& address, BusChoice bus, std::uint32_t entry);
    [[nodiscard]] bool empty() const { return buckets_.empty(); }

    // Calls visit(Group) once for each whose address the message has. A named bus is left for the caller to judge.
    template <class Visit>
    void for_each_match(const mil1553::Message& message, Visit visit) const {
        if (empty() || message.dating || !message.command()) return;
        const auto visit_bucket = [&](std::size_t bucket) {
            for (const Group& group : buckets_[bucket]) {
                if (group.bus.number.value_or(message.bus) == message.bus && group.address.matches(message))
                    visit(group);
            }
        };
        const std::size_t first = bucket_of(message.words[0]);
        visit_bucket(first);
        if (message.command(1) && bucket_of(message.words[1]) != first) visit_bucket(bucket_of(message.words[1]));
    }

private:
    // Its terminal, direction and subaddress, which every pattern fixes.
    [[nodiscard]] static std::size_t bucket_of(std::uint16_t command) { return command >> 5U; }

    std::vector<std::vector<Group>> buckets_;
    std::map<std::pair<Address, BusChoice>, std::size_t> places_;  // Of each group, in its bucket.
};

}  // namespace rebus::parameters
