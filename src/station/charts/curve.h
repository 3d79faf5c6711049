#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/parameters/measurement.h"
#include "station/charts/choice.h"
#include "station/charts/envelope.h"

namespace rebus::charts {

// One measurement through a flight: coarsely as a whole, and finely where the user is looking.
struct Curve {
    // The latest sample's value. While only its bin is known, it is somewhere between the two.
    struct Reading {
        double least;
        double most;
    };

    Choice choice;
    parameters::Measurement measurement;
    std::shared_ptr<const Envelope> whole;
    std::shared_ptr<const Envelope> in_sight;  // These two may be null.
    std::shared_ptr<const Envelope> at_cursor;
    std::uint64_t unplaced = 0;  // Samples from a stretch without a message, which elapsed time leaves out.

    // The finest that there are, with one more on each side.
    [[nodiscard]] std::vector<Envelope::Bin> bins_around(Span span) const;
    // Nothing before the first sample, or where samples are missing.
    [[nodiscard]] std::optional<Reading> reading_at(Ticks time) const;
};

}  // namespace rebus::charts
