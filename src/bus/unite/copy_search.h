#pragma once

#include <cstddef>
#include <deque>
#include <optional>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/unite/copy.h"
#include "bus/unite/part.h"

namespace rebus::unite {

// One part's waiting copies of the bus that is being merged.
struct Carrier {
    Part* part;
    std::deque<Copy>* copies;
    std::optional<std::size_t> taken;  // Its copy of the message in hand.

    [[nodiscard]] Ticks time(std::size_t n) const { return part->listed((*copies)[n].head.time); }
};

// Looks in one input for the message that another, the lead, has next on the same bus. Results are places in the
// other's copies.
class CopySearch {
public:
    CopySearch(const Carrier& lead, const Carrier& other, mil1553::BusNumber bus)
        : lead_(lead), other_(other), bus_(bus), copy_(lead.copies->front()), time_(lead.time(0)) {}

    // A copy with the same words, where the clocks put it.
    [[nodiscard]] std::optional<std::size_t> twin() const;
    // One that is further off than any so far.
    [[nodiscard]] std::optional<std::size_t> distant_twin() const;
    // A copy of the same message with other words.
    [[nodiscard]] std::optional<std::size_t> rival() const;
    // Whether the other input ought to have the message.
    [[nodiscard]] bool is_owed() const;
    // Whether it lacks the lead's next few too.
    [[nodiscard]] bool misses_go_on() const;

private:
    [[nodiscard]] Ticks tolerance(const Copy& a, const Copy& b) const;
    [[nodiscard]] bool both_are_sound(Ticks margin) const;
    [[nodiscard]] std::size_t run_after(const Carrier& a, std::size_t in_a, const Carrier& b, std::size_t in_b) const;
    [[nodiscard]] std::optional<std::size_t> best_twin(const Carrier& from, std::size_t at, const Carrier& in,
                                                       bool at_any_distance) const;
    [[nodiscard]] std::optional<std::size_t> mutual_twin(bool at_any_distance) const;
    [[nodiscard]] bool is_rival(std::size_t n) const;

    const Carrier& lead_;
    const Carrier& other_;
    mil1553::BusNumber bus_;
    const Copy& copy_;
    Ticks time_;
};

}  // namespace rebus::unite
