#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "bus/traffic/message_union.h"
#include "bus/traffic/union_part.h"

namespace rebus::traffic {

// Takes the copies of each message out of parts whose clocks are tied and whose buses are numbered, and gives one
// message for them. The parts come best clock first.
class Pairing {
public:
    struct Round {
        std::span<Part* const> parts;
        std::uint32_t segment;
        Ticks from;  // Anything earlier has come late.
        Ticks until;
        Ticks given_to;  // The output's watermark.
        bool may_doubt;  // It may stop at two inputs that seem to have come apart.
    };

    explicit Pairing(const UnionSettings& settings);

    // Returns, if it stopped, the part whose clock is to be tied afresh.
    Part* merge_sound(const Round& round);
    // These go `copy_reach` behind the sound ones, which may make them needless.
    void merge_damaged(const Round& round);

    // The messages made, in order within each bus. The caller empties it.
    [[nodiscard]] std::vector<mil1553::Message>& output() { return output_; }
    // Appends the sound messages given since that time, but for those that this input had.
    void recall(Ticks from, std::size_t without, std::vector<Trace>& out) const;
    void forget_before(Ticks time);
    void forget_all() { history_.clear(); }

    [[nodiscard]] const UnionCounts& counts() const { return counts_; }
    [[nodiscard]] const std::optional<UnionConflict>& conflict() const { return conflict_; }

private:
    struct Given {
        Ticks time;
        Print print;
        InputSet inputs;  // That had it, in any state.
        InputSet sound_in;
        bool estimated;
    };
    using History = std::deque<Given>;

    struct Carrier {
        Part* part;
        std::deque<Copy>* copies;
        std::optional<std::size_t> taken;

        [[nodiscard]] Ticks time(std::size_t n) const { return part->listed((*copies)[n].head.time); }
    };

    struct InputState {
        std::optional<std::size_t> same_as;
        bool knows_sides = false;
        std::uint64_t damage_digest = 0;
        std::array<int, UnionSettings::max_inputs> discord{};  // With each later input.
    };

    class Search;

    Part* merge_bus(const Round& round, mil1553::BusNumber bus);
    Part* find_copies(const Round& round, mil1553::BusNumber bus, const Carrier& lead);
    [[nodiscard]] bool take_late(const Round& round, History& history, const Carrier& lead);
    void give_taken(const Round& round, mil1553::BusNumber bus, History& history);
    void follow_clocks(const Carrier& best);
    void count_verdict(const Verdict& verdict, Ticks time);
    void weigh_discord(const Verdict& verdict, Ticks time);
    [[nodiscard]] std::size_t voter_for(std::size_t input) const;
    void give_damaged(const Round& round, const Part& part, const Copy& copy);
    [[nodiscard]] bool claim_given(const Round& round, const Part& part, const Copy& copy);
    void stamp(std::size_t first, const Round& round, mil1553::BusNumber bus, Ticks time, bool estimated);
    void remember(History& history, const Given& given) const;

    bool is_live_;
    std::size_t capacity_;
    std::vector<InputState> inputs_;
    std::map<mil1553::BusNumber, History> history_;
    std::vector<Carrier> carriers_;
    std::vector<Witness> witnesses_;
    std::vector<mil1553::Message> output_;
    UnionCounts counts_;
    std::optional<UnionConflict> conflict_;
};

}  // namespace rebus::traffic
