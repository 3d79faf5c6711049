#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/evaluator.h"
#include "bus/parameters/measurement.h"
#include "station/input/resolved_profile.h"

namespace rebus::session {

// A measurement that has been outside its limits.
struct LimitPassed {
    std::string name;
    std::string units;
    std::uint64_t times = 0;  // That it has gone outside.
    bool is_outside = false;  // At its latest sample.
    // Of the latest time.
    Ticks clock{};
    double limit = 0;
    double furthest = 0;
};

// Holds every sample against its limits as it comes. An event would tell of an episode only once that is over.
class LimitAlarms {
public:
    explicit LimitAlarms(const input::ResolvedProfile& profile);
    LimitAlarms(const LimitAlarms&) = delete;
    LimitAlarms& operator=(const LimitAlarms&) = delete;

    void note(const mil1553::Message& head) { evaluator_.note(head); }
    void note_gap(const mil1553::Gap& gap) { evaluator_.note_gap(gap); }
    // From frames.
    void take(std::span<const parameters::Sample> samples) { evaluator_.take(samples); }
    // No message earlier than this will follow.
    void advance_to(Timestamp watermark);

    [[nodiscard]] std::vector<LimitPassed> passed();

private:
    struct Judge final : parameters::SampleSink {
        explicit Judge(parameters::Dictionary of_profile) : dictionary(std::move(of_profile)) {}
        void take(std::span<const parameters::Sample> samples) override;

        parameters::Dictionary dictionary;
        std::map<std::uint32_t, LimitPassed> passed;  // By measurement.
    };

    Judge judge_;
    parameters::Evaluator evaluator_;
};

}  // namespace rebus::session
