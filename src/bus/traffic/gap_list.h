#pragma once

#include <cstdint>
#include <vector>

#include "bus/mil1553/gap.h"

namespace rebus::traffic {

// The gaps of a flight, in bounded memory. When the list would grow too long, neighbours that lie close together are
// merged, so it still covers all that was lost. The count and the time lost stay exact.
class GapList {
public:
    static constexpr std::size_t capacity = 10'000;

    // Nearly in the order of their starts: a long gap of one bus may come after the other buses have gone on.
    void add(const mil1553::Gap& gap);

    [[nodiscard]] const std::vector<mil1553::Gap>& gaps() const { return gaps_; }
    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] bool is_merged() const { return count_ > gaps_.size(); }
    // In which any bus lost data.
    [[nodiscard]] Ticks time_lost() const { return time_lost_; }

private:
    void add_late(const mil1553::Gap& gap);
    void merge_closest();

    std::vector<mil1553::Gap> gaps_;
    std::uint64_t count_ = 0;
    Ticks time_lost_{};
    Timestamp lost_until_ = earliest_timestamp;
};

}  // namespace rebus::traffic
