#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/unite/copy_search.h"
#include "bus/unite/counts.h"
#include "bus/unite/history.h"
#include "bus/unite/part.h"
#include "bus/unite/settings.h"

namespace rebus::unite {

// Takes the copies of each message out of parts whose clocks are tied and whose buses are numbered, and gives one
// message for them. The parts come best clock first.
class Pairing {
public:
    struct Round {
        std::span<Part* const> parts;
        std::uint32_t segment;
        Ticks from;  // Anything earlier has come late.
        Ticks until;
        Ticks given_to;  // Live, anything earlier has come too late to be given.
        bool may_doubt;  // It may stop at two inputs that seem to have come apart.
    };

    Pairing(const Settings& settings, History& history);

    // Returns, if it stopped, the part whose clock is to be tied afresh.
    Part* merge_sound(const Round& round);
    // These go `copy_reach` behind the sound ones, which may make them needless.
    void merge_damaged(const Round& round);

    // The messages made, in order within each bus. The caller empties it.
    [[nodiscard]] std::vector<mil1553::Message>& output() { return output_; }

    [[nodiscard]] const Counts& counts() const { return counts_; }
    [[nodiscard]] bool has_conflict() const { return conflict_.has_value(); }
    [[nodiscard]] std::optional<Conflict> take_conflict() { return std::exchange(conflict_, std::nullopt); }

private:
    struct InputState {
        std::optional<std::size_t> same_as;
        bool knows_sides = false;
        std::uint64_t damage_digest = 0;
        std::array<int, Settings::max_inputs> discord{};  // With each later input.
    };

    Part* merge_bus(const Round& round, mil1553::BusNumber bus);
    Part* find_copies(const Round& round, mil1553::BusNumber bus, const Carrier& lead);
    [[nodiscard]] bool take_late(const Round& round, const Carrier& lead);
    void give_taken(const Round& round, mil1553::BusNumber bus);
    void follow_clocks(const Carrier& best);
    void count_verdict(const Verdict& verdict, Ticks time);
    void weigh_discord(const Verdict& verdict, Ticks time);
    [[nodiscard]] std::size_t voter_for(std::size_t input) const;
    void give_damaged(const Round& round, const Part& part, const Copy& copy);
    void stamp(std::size_t first, const Round& round, mil1553::BusNumber bus, Ticks time, bool estimated);

    bool is_live_;
    History* history_;
    std::vector<InputState> inputs_;
    std::vector<Carrier> carriers_;
    std::vector<Witness> witnesses_;
    std::vector<mil1553::Message> output_;
    Counts counts_;
    std::optional<Conflict> conflict_;
};

}  // namespace rebus::unite
