#pragma once

#include <map>
#include <optional>

#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Gaps that wait for their turn among the messages, in the order of their starts. Two of the same buses that overlap or
// touch become one, with the longer one's cause.
class GapQueue {
public:
    GapQueue() = default;
    // Its index points into itself.
    GapQueue(const GapQueue&) = delete;
    GapQueue& operator=(const GapQueue&) = delete;
    ~GapQueue() = default;

    void add(mil1553::Gap gap);

    [[nodiscard]] bool empty() const { return gaps_.empty(); }
    [[nodiscard]] std::size_t size() const { return gaps_.size(); }
    [[nodiscard]] const mil1553::Gap& front() const { return gaps_.begin()->second; }
    mil1553::Gap pop();

private:
    using Gaps = std::multimap<Timestamp, mil1553::Gap>;

    Gaps gaps_;
    // Those of each bus, or of all, by their starts. They never overlap.
    std::map<std::optional<mil1553::BusNumber>, std::map<Timestamp, Gaps::iterator>> by_bus_;
};

}  // namespace rebus::traffic
