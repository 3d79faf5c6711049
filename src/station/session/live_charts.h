#pragma once

#include <cstdint>
#include <deque>
#include <list>
#include <optional>
#include <span>

#include "bus/parameters/measurement.h"
#include "setup/profile/profile.h"
#include "station/charts/feed.h"
#include "station/charts/sampler.h"
#include "station/session/view.h"

namespace rebus::session {

// The curves of a live input. A new one starts with what the session still remembers, and then loses nothing; its
// latest samples are kept one by one. These two calls are the engine's.
class LiveCharts final : public charts::Feed {
public:
    // From frames.
    void take(std::span<const parameters::Sample> samples);
    // Takes the messages and gaps that it has not yet seen, and publishes.
    void follow(const profile::Profile& profile, const std::deque<Entry>& entries, const std::deque<GapEntry>& gaps);

private:
    // Each has a sampler of its own, so that one can join without disturbing the rest.
    struct Trace {
        Trace(charts::Curve of, profile::Profile profile, charts::Clock& clock);
        [[nodiscard]] std::shared_ptr<const charts::Envelope> part(charts::Span span) const;

        charts::Curve curve;
        charts::Envelope whole;
        std::deque<charts::Point> latest;
        std::optional<charts::Sampler> sampler;
        std::uint64_t next_number = 0;
    };

    void choose(const std::vector<charts::Choice>& choices, const profile::Profile& profile);
    void catch_up(Trace& trace, const std::deque<Entry>& entries, const std::deque<GapEntry>& gaps);

    std::vector<charts::Choice> choices_;
    charts::Clock clock_;
    std::deque<parameters::Sample> from_frames_;  // The latest.
    std::list<Trace> traces_;
};

}  // namespace rebus::session
