#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "base/time.h"

namespace rebus::seek {

// An offset at which a fresh source can start, and about the time that it then finds.
struct Place {
    std::uint64_t offset = 0;
    Ticks time{};
};

// Where in a file each time lies, if its clock never steps.
class Timetable {
public:
    // Gives a place strictly between two others, or nothing if it finds none.
    using Halve = std::function<std::optional<Place>(const Place& low, const Place& high)>;

    // Both the offsets and the times rise, and there are at least two.
    explicit Timetable(std::vector<Place> places, Halve halve = {})
        : places_(std::move(places)), halve_(std::move(halve)) {}

    // The last place that is not after `time`, and the first that is. Both bisect, if there is a way to.
    [[nodiscard]] std::optional<Place> before(Ticks time);
    [[nodiscard]] std::optional<Place> after(Ticks time);

    [[nodiscard]] const Place& first() const { return places_.front(); }
    [[nodiscard]] const Place& last() const { return places_.back(); }
    // On average, how long so many bytes last.
    [[nodiscard]] Ticks length_of(double bytes) const;

private:
    // The index of the first place after `time`.
    [[nodiscard]] std::size_t bisect(Ticks time);

    std::vector<Place> places_;
    Halve halve_;
};

}  // namespace rebus::seek
