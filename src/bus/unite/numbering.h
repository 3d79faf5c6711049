#pragma once

#include <bitset>
#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/unite/counts.h"
#include "bus/unite/part.h"
#include "bus/unite/settings.h"

namespace rebus::unite {

// Gives each input's buses their numbers in the output.
class BusNumbering {
public:
    // A bit for each terminal, direction and subaddress.
    using Commands = std::bitset<2048>;
    [[nodiscard]] static constexpr std::size_t place_of(Print print) { return command_in(print) >> 5U; }

    explicit BusNumbering(std::span<const InputSettings> inputs);

    // Keeps these numbers for the first input, which may begin later than the others.
    void reserve(const mil1553::Buses& buses, std::span<const Trace> opening);
    // Numbers the buses of `traces`, which are the part's own. `stream` has the other inputs' messages.
    void number(Part& part, std::span<const Trace> traces, std::span<const Trace> stream);

    [[nodiscard]] bool is_proved(std::size_t input, mil1553::BusNumber own) const;
    [[nodiscard]] std::vector<BusMatch> matches_of(std::size_t input) const;

private:
    using Matches = std::map<mil1553::BusNumber, BusMatch>;

    void assign(Part& part, BusMatch match);
    [[nodiscard]] bool is_free_for(std::size_t input, mil1553::BusNumber listed) const;
    [[nodiscard]] mil1553::BusNumber unused_number(mil1553::BusNumber preferred) const;
    void match_by_commands(Part& part, const std::map<mil1553::BusNumber, Commands>& own,
                           const std::map<mil1553::BusNumber, mil1553::Buses>& unlike);

    std::vector<Matches> matches_;
    std::map<mil1553::BusNumber, Commands> listed_;
    mil1553::Buses reserved_;
};

}  // namespace rebus::unite
