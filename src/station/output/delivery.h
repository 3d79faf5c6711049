#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/diagnostic.h"
#include "bus/events/selective_detector.h"
#include "bus/parameters/dictionary.h"
#include "bus/replay/rule.h"
#include "bus/traffic/lap_joiner.h"
#include "bus/traffic/select.h"
#include "bus/traffic/traffic_counter.h"
#include "setup/profile/tables.h"
#include "station/decode/source.h"
#include "station/encode/impairments.h"
#include "station/input/resolved_profile.h"
#include "station/io/problems.h"
#include "station/output/bit_file.h"
#include "station/output/event_files.h"
#include "station/output/frame_file.h"
#include "station/output/output.h"
#include "station/output/output_counts.h"
#include "station/output/output_group.h"
#include "station/output/output_spec.h"
#include "station/output/replay_chain.h"
#include "station/output/search_chain.h"
#include "station/output/side_file.h"
#include "station/output/value_chain.h"

namespace rebus::output {

// What is done with messages between the input and the outputs.
struct Processing {
    traffic::Selection selection;
    std::uint64_t laps = 1;  // 0 for no end.
    bool rebuilds_gaps = false;
    bool may_transmit = false;
    std::vector<replay::Rule> rules;                // For the faults of a replay.
    std::optional<encode::Impairments> encoding;    // If the outputs are PCM streams.
    events::SelectiveDetector* detector = nullptr;  // For a command that takes the events itself.
};

struct SavedFrames {
    std::string file;
    std::uint64_t frames = 0;
    std::uint64_t parts = 0;  // Each has a setup record.
};

struct DeliveryCounts {
    bool has_messages = true;   // Not so frames without a bus, or a test pattern.
    std::uint64_t decoded = 0;  // Selected or not.
    std::uint64_t excluded = 0;
    std::uint64_t laps = 0;
    SelectionCounts selection;       // Of the first lap, once it has ended.
    traffic::TrafficCounts traffic;  // As it was delivered.
    std::optional<ReplayCounts> replay;
    parameters::Dictionary dictionary;            // With what is known of its buses.
    std::vector<MeasurementCounts> measurements;  // That were worked out.
    std::shared_ptr<const std::vector<profile::Skipped>> skipped;
    std::optional<std::uint64_t> events;  // If they were asked for.
    std::optional<SavedFrames> saved_frames;
    io::Problems side_files;
    OutputCounts outputs;
};

// Takes messages in time order to all that the user asked for:
//
//     select - search - laps - inject and replay - count - outputs
//
// The events are found on both sides of `select` and `search`, and the measurements on both sides of `search`.
// Each call that opens something throws Failure or UsageError. After that, an output that fails only shows in
// `has_failed` and in the counts.
class Delivery {
public:
    Delivery(OutputSpec spec, Processing processing, bool is_live, const std::atomic<bool>& stop);

    // Opens the writers on trial, so that a live run's mistakes are found before its flight. It leaves no trace.
    void check_writers(const input::ResolvedProfile& profile) const;
    void open_transmitters(const BusSurvey& buses);
    // Without `has_messages`, standard output is not used unless the user asked for it.
    void open_writers(const input::ResolvedProfile& profile, const BusSurvey& buses, bool has_messages);
    void add(std::unique_ptr<Output> output) { outputs_.add(std::move(output)); }
    // And the file of frames.
    void open_record();
    void open_measurements(const input::ResolvedProfile& profile);

    // What an input is to feed. The side files take only the first lap.
    [[nodiscard]] decode::Taps start_lap();
    // The input has given something, so the side files may replace what is under their names.
    void keep_side_files();
    // For a run that decoded nothing. Keeps any bits without replacing a file, and returns what to tell the user.
    [[nodiscard]] std::optional<std::string> rescue_record();
    void end_lap(std::span<const std::uint64_t> samples_left_out = {});
    [[nodiscard]] bool wants_another_lap() const;
    void end_messages();
    // Throws Failure if an output failed before any had a message, so that none is touched.
    void close();

    void follow(const LiveStep& step) { outputs_.follow(step); }
    void poll() { outputs_.poll(); }
    void flush();

    // Whether nothing more can be within the selection's times.
    [[nodiscard]] bool is_past_its_end() const;
    [[nodiscard]] bool has_written() const;
    [[nodiscard]] bool has_failed() const;
    [[nodiscard]] bool has_failed_output() const { return outputs_.failed(); }
    [[nodiscard]] std::optional<std::string> side_file_failure() const;
    // Every output was a pipe that has closed, and nothing else is being written.
    [[nodiscard]] bool has_no_reader() const {
        return outputs_.readers_left() && !spec_.has_side_file() && !spec_.report && spec_.events.empty();
    }
    [[nodiscard]] std::uint64_t offered_in_lap() const { return select_ ? select_->offered() : 0; }
    [[nodiscard]] std::optional<Diagnostic> dating_clash() const {
        return replay_ ? replay_->dating_clash() : std::nullopt;
    }
    [[nodiscard]] DeliveryCounts counts() const;

private:
    [[nodiscard]] OutputContext context_for(const input::ResolvedProfile& profile, BusSurvey buses) const;
    // No command has both a detector of its own and an events file.
    [[nodiscard]] events::SelectiveDetector* detector() {
        return events_ ? &events_->detector() : processing_.detector;
    }
    [[nodiscard]] io::Problems side_file_problems() const;

    OutputSpec spec_;
    Processing processing_;
    bool is_live_;
    const std::atomic<bool>* stop_;

    // From the last stage back to the first.
    OutputGroup outputs_;
    traffic::TrafficCounter counter_{outputs_};
    std::optional<ReplayChain> replay_;
    std::unique_ptr<traffic::LapJoiner> laps_;
    std::optional<BitFile> record_;
    std::optional<FrameFile> frames_;
    std::unique_ptr<SearchChain> search_;
    std::optional<EventFiles> events_;
    std::optional<ValueChain> values_;
    std::optional<traffic::Select> select_;

    bool keeps_side_files_ = false;
    DeliveryCounts counts_so_far_;
};

}  // namespace rebus::output
