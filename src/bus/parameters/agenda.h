#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

// Says what has to be worked out, and in which order, for some of a dictionary's measurements to have their values.
class Agenda {
public:
    Agenda(Dictionary dictionary, std::span<const std::uint32_t> wanted);

    // Whether it is wanted, or one that is wanted needs it.
    [[nodiscard]] bool has(std::uint32_t measurement) const { return is_needed_[measurement]; }
    [[nodiscard]] bool needs_frames() const { return needs_frames_; }
    [[nodiscard]] const AddressIndex& on_bus() const { return on_bus_; }

    // Takes the measurements that a message brings. It adds the formulas that they feed, and puts all in order.
    void complete(std::vector<std::uint32_t>& due);
    // Takes the samples of whole frames, and appends those that it has to `due`. After a frame's last sample for each
    // formula, it adds an entry for that formula, with that sample's time.
    void schedule(std::span<const Sample> samples, std::deque<Sample>& due);

private:
    // Appends the formulas that `measurement` feeds, however indirectly, and that this round has not yet met.
    void add_formulas_fed_by(std::uint32_t measurement, std::vector<std::uint32_t>& formulas);
    void schedule_frame(std::span<const Sample> frame, std::deque<Sample>& due);
    void sort_by_rank(std::vector<std::uint32_t>& measurements) const;

    Dictionary dictionary_;
    std::vector<bool> is_needed_;
    bool needs_frames_ = false;
    AddressIndex on_bus_;
    std::vector<std::vector<std::uint32_t>>
        feeds_;  // By measurement, the formulas that name it. None if there are none.

    std::uint64_t round_ = 0;
    std::vector<std::uint64_t> met_in_round_;
    std::vector<std::uint32_t> formulas_;
    std::vector<Sample> backwards_;
};

}  // namespace rebus::parameters
