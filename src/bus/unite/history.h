#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/unite/alignment.h"
#include "bus/unite/copy.h"
#include "bus/unite/part.h"

namespace rebus::unite {

// A message that has been given out.
struct Given {
    Ticks time;
    Print print;
    InputSet inputs;  // That had it, in any state.
    InputSet sound_in;
    bool estimated;
};

// The latest messages given out, so that a copy that comes afterwards is not given again.
class History {
public:
    explicit History(std::size_t most_per_bus) : most_per_bus_(most_per_bus) {}

    void remember(mil1553::BusNumber bus, const Given& given);
    void forget_before(Ticks time);
    void forget_all() { buses_.clear(); }

    // These three give null if there is none. `parts` are all that are being listed, and `copy` is `part`'s.
    [[nodiscard]] const Given* latest(mil1553::BusNumber bus) const;
    // The message of which this sound copy has come late.
    [[nodiscard]] Given* twin_of(const Copy& copy, const Part& part, std::span<Part* const> parts);
    // The message, from another input, of which this damaged one is most likely a copy.
    [[nodiscard]] Given* original_of(const Copy& copy, const Part& part, std::span<Part* const> parts);

    // Appends the sound messages given since that time, but for those that this input had.
    void recall(Ticks from, std::size_t without, std::vector<Trace>& out) const;

private:
    std::size_t most_per_bus_;
    std::map<mil1553::BusNumber, std::deque<Given>> buses_;
};

}  // namespace rebus::unite
