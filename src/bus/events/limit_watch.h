#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <utility>

#include "bus/events/event.h"
#include "bus/events/run.h"
#include "bus/mil1553/gap.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"

namespace rebus::events {

// Finds the episodes in which a measurement stayed outside its limits, from samples in time order. It hands on those
// that hold a selected sample.
class LimitWatch final : public parameters::SampleSink {
public:
    LimitWatch(parameters::Dictionary dictionary, EventSink& next) : dictionary_(std::move(dictionary)), next_(&next) {}

    void take(std::span<const parameters::Sample> samples) override;
    void take_gap(const mil1553::Gap& gap) override;
    void finish() { end_all(Ending::Input); }

private:
    // The sample that went furthest.
    struct Peak {
        double value;
        std::uint64_t raw;
    };
    struct Episode {
        Run run;
        std::optional<mil1553::BusNumber> bus;  // If all of its samples came from that one.
        std::optional<Peak> lowest;
        std::optional<Peak> highest;
        Ticks lost_until = earliest_timestamp.time;
    };

    void note(const parameters::Sample& sample);
    void end_all(Ending ending);
    void report(std::uint32_t index, const Episode& episode, std::optional<Ending> ending) const;

    parameters::Dictionary dictionary_;
    EventSink* next_;
    std::map<std::uint32_t, Episode> open_;  // By measurement.
    std::uint32_t segment_ = 0;
};

}  // namespace rebus::events
