#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/parameters/address.h"

namespace rebus::parameters {

// A bus that a dictionary knows by a name.
struct NamedBus {
    std::string name;
    std::set<Address> listed;  // The messages that the dictionary gives it.

    std::optional<mil1553::BusNumber> number;
    bool is_by_traffic = false;                            // Its number is.
    std::optional<Ticks> found_at;                         // If that was only in mid-stream, by the clock.
    mil1553::Buses namesakes;                              // If several buses have its name, it is one of them.
    std::map<mil1553::BusNumber, std::set<Address>> seen;  // Which of its messages each bus has carried.
};

// Finds which bus each of a dictionary's names stands for: by the input's own names, or else by the traffic. Where the
// traffic fits two buses equally well, it takes neither. A name that has its number keeps it.
class BusFinder {
public:
    static constexpr std::size_t most_names = 256;
    // Unless there has been a survey, so much traffic is awaited, to give every bus its chance.
    static constexpr Ticks first_look = 1s;

    BusFinder() = default;
    explicit BusFinder(std::vector<NamedBus> buses);

    // A name matches one that is the same, or else one that it is a part of. Case does not count.
    void match_names(const mil1553::BusNames& names);
    // Gathers evidence from a part of the input that will be read again.
    void survey(const mil1553::Message& message);
    void end_survey();
    // Gathers evidence from a stream, and decides as soon as it may.
    void follow(const mil1553::Message& message) {
        if (unknown_ > 0) follow_while_unknown(message);
    }

    [[nodiscard]] bool has_unknown() const { return unknown_ > 0; }
    [[nodiscard]] bool admits(BusChoice choice, mil1553::BusNumber bus) const {
        return choice.named ? buses_[*choice.named].number == bus : choice.number.value_or(bus) == bus;
    }
    [[nodiscard]] std::span<const NamedBus> buses() const { return buses_; }

private:
    struct Candidate {
        mil1553::BusNumber bus = 0;
        std::size_t messages = 0;
    };

    void follow_while_unknown(const mil1553::Message& message);
    void decide(std::optional<Ticks> now);
    [[nodiscard]] std::optional<Candidate> best_for(const NamedBus& named) const;
    [[nodiscard]] std::size_t evidence_for(const NamedBus& named, mil1553::BusNumber bus) const;
    [[nodiscard]] bool has_rival(const NamedBus& named, mil1553::BusNumber bus) const;

    std::vector<NamedBus> buses_;
    std::shared_ptr<const AddressIndex> index_;
    std::size_t unknown_ = 0;
    std::size_t sightings_ = 0;
    bool has_news_ = false;
    bool may_decide_ = false;
    std::optional<Timestamp> first_message_;
};

}  // namespace rebus::parameters
