#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "base/time.h"
#include "bus/unite/alignment.h"
#include "bus/unite/counts.h"
#include "bus/unite/feeds.h"
#include "bus/unite/part.h"
#include "bus/unite/roster.h"
#include "bus/unite/settings.h"

namespace rebus::unite {

// Finds where each part belongs in the listing, by its clock or its traffic, and adds it to the roster.
// A function that returns false has to wait for an input, and is to be called again.
class Placer {
public:
    Placer(const Settings& settings, Feeds& feeds, Roster& roster);

    // Adds the part if it belongs in the round that ends at `until`. `now` is how far this segment has been merged.
    [[nodiscard]] bool try_to_add(Part& part, std::optional<Ticks> now, Ticks until);
    // When its clock says that it may begin. Nothing if it can be placed only by its traffic.
    [[nodiscard]] std::optional<Ticks> joining_time(const Part& part, std::optional<Ticks> now) const;

    // For a part that has stopped agreeing with another: a clock has stepped or drifted, or they are not of one flight.
    [[nodiscard]] bool tie_afresh(Part& part, Ticks until);
    [[nodiscard]] bool may_tie_afresh(Ticks until) const { return until >= next_doubt_; }

    void start_segment();
    [[nodiscard]] bool has_conflict() const { return conflict_.has_value(); }
    [[nodiscard]] std::optional<Conflict> take_conflict() { return std::exchange(conflict_, std::nullopt); }

private:
    [[nodiscard]] bool add_by_clock(Part& part, std::optional<Ticks> now, Ticks until);
    [[nodiscard]] bool add_by_traffic(Part& part, std::optional<Ticks> now, Ticks until);
    [[nodiscard]] bool all_have_read(Ticks time) { return feeds_->have_read(roster_->parts(), time); }
    void refuse(const Part& part, const Alignment& alignment, Ticks time);

    const Settings* settings_;
    Feeds* feeds_;
    Roster* roster_;
    std::vector<std::optional<Ticks>> next_searches_;  // For each input's waiting part, by its traffic.
    Ticks next_doubt_ = earliest_timestamp.time;
    Ticks doubt_interval_ = round_length;
    std::optional<Conflict> conflict_;
};

}  // namespace rebus::unite
