#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/unite/alignment.h"
#include "bus/unite/counts.h"
#include "bus/unite/history.h"
#include "bus/unite/numbering.h"
#include "bus/unite/part.h"
#include "bus/unite/settings.h"

namespace rebus::unite {

// The parts that are being listed, and how their clocks and buses stand to the listing's.
class Roster {
public:
    Roster(const Settings& settings, const History& history);

    // The best clock first.
    [[nodiscard]] const std::vector<Part*>& parts() const { return parts_; }
    [[nodiscard]] bool has(std::size_t input) const;

    // `traces` are the part's, from which the alignment was found; every part has been read up to `to`. Once something
    // has been listed, the listing's clock cannot be moved far.
    void add(Part& part, const Alignment& alignment, std::span<const Trace> traces, Ticks to, bool has_listed);
    // Takes a new offset for one of its parts.
    void retie(Part& part, const Alignment& alignment, Ticks time);
    void remove(const Part& part) { std::erase(parts_, &part); }
    void start_segment();

    // Keeps the first input's numbers for it. `opening` has its first messages.
    void reserve_numbers(std::span<const Trace> opening);
    [[nodiscard]] bool has_unnumbered_bus(Ticks before) const;
    void number_buses(Ticks to);

    // What the other inputs have given, and are about to, on the listing's clock and buses.
    [[nodiscard]] std::vector<Trace> stream_without(const Part& part, Ticks from, Ticks to) const;
    // Fills in its offset, whether it was placed, and its buses.
    void describe(std::size_t input, InputCounts& counts) const;

private:
    struct Tie {
        std::optional<Ticks> offset;  // From the clock of the present segment.
        std::optional<Ticks> offset_from_first;
        bool was_made = false;
    };

    void number_buses_of(Part& part, Ticks to, bool also_guessed);
    void note_ties(Ticks time);

    const Settings* settings_;
    const History* history_;
    std::vector<Part*> parts_;
    std::vector<Tie> ties_;
    BusNumbering numbering_;
};

}  // namespace rebus::unite
