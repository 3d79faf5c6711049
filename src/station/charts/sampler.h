#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/evaluator.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/profile.h"
#include "station/charts/curve.h"
#include "station/charts/envelope.h"

namespace rebus::charts {

// Turns timestamps into elapsed time, for the segments that it has been told of.
class Clock {
public:
    // Only a segment's first counts.
    void note(Timestamp timestamp, Ticks elapsed);
    [[nodiscard]] std::optional<Ticks> elapsed_at(Timestamp timestamp) const;

private:
    std::map<std::uint32_t, Ticks> zeros_;  // By segment.
};

// The profile's dictionary, with the raw words that these curves are of.
[[nodiscard]] parameters::Dictionary dictionary_for(std::span<const Curve> curves, const profile::Profile& profile);

// Messages, gaps and the samples of frames go in, and each curve's points come out, as `--measurements` would write
// them.
class Sampler final : public parameters::SampleSink {
public:
    using Visit = std::function<void(std::size_t curve, const Point& point)>;

    // The profile's dictionary has every curve's measurement. Without a bus, the sampler sets the clock by the frames;
    // with one, the caller tells it of each message first.
    Sampler(std::span<const Curve> curves, const profile::Profile& profile, Clock& clock, Visit visit);

    void take(std::span<const parameters::Sample> samples) override;
    void note(const mil1553::Message& head);
    void note_gap(const mil1553::Gap& gap) { evaluator_.note_gap(gap); }
    // No message earlier than this will follow.
    void advance_to(Timestamp timestamp);
    void flush() { evaluator_.flush(); }
    void finish() { evaluator_.finish(); }

    // The elapsed time up to which the points have been given.
    [[nodiscard]] Ticks reached() const { return reached_; }
    [[nodiscard]] Timestamp latest_from_frame() const { return latest_from_frame_; }
    [[nodiscard]] std::uint64_t unplaced(std::size_t curve) const { return out_.tracks[curve].unplaced; }

private:
    struct Track {
        std::uint32_t measurement;
        parameters::Conversion conversion;
        bool is_on_bus;
        std::optional<parameters::Sample> latest;
        bool follows_loss = false;
        std::uint64_t unplaced = 0;
    };
    struct Output final : parameters::SampleSink {
        Output(std::span<const Curve> curves, const parameters::Dictionary& dictionary, const Clock& by, Visit to);
        void take(std::span<const parameters::Sample> samples) override;
        void take_gap(const mil1553::Gap& gap) override;
        void give(std::size_t curve, const parameters::Sample& sample);
        [[nodiscard]] std::vector<std::uint32_t> wanted() const;

        std::vector<Track> tracks;
        const Clock* clock;
        Visit visit;
    };

    void reach(Timestamp timestamp);

    Clock* clock_;
    bool has_bus_;
    Output out_;
    parameters::Evaluator evaluator_;
    Ticks reached_{};
    Timestamp latest_from_frame_ = earliest_timestamp;
};

}  // namespace rebus::charts
