#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/signal/decimator.h"
#include "telemetry/signal/equaliser_trial.h"
#include "telemetry/signal/eye.h"
#include "telemetry/signal/timing_loop.h"

namespace rebus::signal {

// A level is a bit, or half of one in the biphase and delay codes.
struct BitSyncSettings {
    static constexpr double fewest_samples = 2.8;  // Three, with the rate a little off.
    static constexpr double most_samples = 1e6;

    double samples_per_level = 8;
    double level_rate = 1e6;  // As recorded. The slower it is, the further flutter moves each level.
    bool may_equalise = true;
};

struct BitSyncCounts {
    std::uint64_t levels = 0;
    std::uint64_t locked_levels = 0;
    std::uint64_t equalised_levels = 0;  // Of those.
    std::uint64_t locks = 0;             // Times that it was found; all but the first follow a loss.
    std::uint64_t dropouts = 0;
    double locked_samples = 0;
    double magnitude = 0;  // Sums over the locked levels, for the noise.
    double squares = 0;
    std::uint64_t samples_examined = 0;  // For the two below.
    std::uint64_t clipped_samples = 0;
    int swing = 0;  // The most from peak to peak.

    [[nodiscard]] double samples_per_level() const { return locked_samples / static_cast<double>(locked_levels); }
    // Energy of a level over noise density, in dB.
    [[nodiscard]] double es_n0_db() const;

    friend bool operator==(const BitSyncCounts&, const BitSyncCounts&) = default;
};

class TimeReferenceSink {
public:
    virtual ~TimeReferenceSink() = default;
    // Comes before that level does.
    virtual void add_time_reference(std::uint64_t level, double sample) = 0;
};

// Turns samples into levels, each with its confidence. It gives levels at a steady rate even without a signal, so that
// their count stays a clock, and marks those as erased. To lock it looks ahead, and then works back to where it stood,
// so that locking loses nothing. There, and whenever the noise has grown, it tries whether an equaliser does better.
// Where the blocks are cut never changes the result.
class BitSync {
public:
    BitSync(const BitSyncSettings& settings, BitSink& next, TimeReferenceSink* time_references = nullptr);

    void push(std::span<const std::int16_t> samples);
    void finish();

    [[nodiscard]] bool is_locked() const { return locked_; }
    [[nodiscard]] const BitSyncCounts& counts() const { return counts_; }
    [[nodiscard]] const Eye& eye() const { return eye_; }
    // The most levels by which its output can trail its input.
    [[nodiscard]] std::size_t latency() const { return 3 * window_ + trial_levels_; }

private:
    void append(std::span<const std::int16_t> samples);
    void run(std::span<const std::int16_t> samples, Position end, bool last);
    // Makes positions count from so many samples later.
    void move_on(Position samples);
    void try_to_lock(Position end);
    // Each searches so many levels from `first` on, and if it finds lock there, goes back and takes it up.
    bool lock_plainly(Position first, std::size_t levels, Position end);
    bool lock_with_equaliser(Position first, std::size_t levels, Position end);
    [[nodiscard]] std::optional<TrainedEqualiser> train_from(const TimingLoop& loop, bool is_locked_without,
                                                             Position end) const;
    void try_rivals(std::span<const Estimate> rivals, Position end, std::optional<TrainedEqualiser>& best) const;
    void note_trial(double plain_noise);
    // Goes back to the present position, and takes it up there.
    void engage(const TrainedEqualiser& best);
    // Engages an equaliser, or lets go of one that is no longer needed, without leaving lock.
    void review_equaliser(Position end);
    [[nodiscard]] bool is_review_due() const;
    // Runs a trial loop from its position to `end` and back. Returns whether it held lock.
    bool verify_lock(TimingLoop& loop, const MatchedFilter& filter, Position end);
    void take_block(Position end);
    void observe(Position start);
    void store_levels(std::size_t count);
    void erase_outliers(std::size_t levels);
    void erase_from_run_before(std::uint64_t end);
    void erase(std::uint64_t from, std::uint64_t to);
    void deliver(std::size_t kept_levels);
    [[nodiscard]] Position span_of(std::size_t levels) const;
    [[nodiscard]] Position overreach() const;

    std::size_t decimation_;  // Input samples that are averaged into one.
    Decimator decimator_{decimation_};
    double period_;             // Of a level, nominally, in samples after that.
    std::size_t block_;         // Levels for each update of the timing loop.
    std::size_t window_;        // Levels examined to acquire the signal.
    std::size_t trial_levels_;  // Levels on which an equaliser is trained; 0 if none may be.
    MatchedFilter nominal_filter_;
    MatchedFilter filter_;
    TimingLoop loop_;
    std::optional<Equaliser> equaliser_;  // While it is engaged.
    Wire<BitSink> next_;
    Wire<TimeReferenceSink> time_references_;

    std::vector<std::int16_t> held_;
    std::span<const std::int16_t> samples_;  // Only during `run`: those held, or the caller's own.
    std::int64_t first_sample_ = 0;          // The number of the first of either. The stream starts after some zeros.

    bool locked_ = false;
    // The loop's timing and gain are still valid, though the signal may have faded.
    bool tracking_ = false;
    std::uint64_t no_search_before_ = 0;  // No new search starts before this level.
    std::uint64_t faded_levels_ = 0;
    std::uint64_t engaged_at_ = 0;  // The level from which the equaliser has decided.
    // Trials of an equaliser take time, so each that fails makes the next wait longer.
    std::uint64_t last_trial_ = 0;  // In levels, as is the wait.
    std::uint64_t trial_wait_ = 0;
    double noise_at_trial_ = 0;

    Sliced sliced_;
    std::uint64_t delivered_ = 0;
    std::vector<std::uint8_t> bytes_;
    std::vector<std::int16_t> confidence_;
    std::vector<SuspectSpan> suspect_spans_;
    Eye eye_;
    BitSyncCounts counts_;
};

}  // namespace rebus::signal
