#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bus/events/event.h"
#include "bus/events/limit_watch.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/evaluator.h"
#include "bus/traffic/select.h"
#include "bus/traffic/selection_tap.h"
#include "bus/traffic/time_range.h"
#include "station/io/problems.h"
#include "station/output/output_spec.h"
#include "station/output/value_file.h"

namespace rebus::output {

struct MeasurementCounts {
    std::uint32_t measurement;  // Its index in the dictionary.
    parameters::SampleCounts counts;
    std::string variable;  // Its name in a .mat file, if there is one.
};

struct ValueSettings {
    traffic::Selection selection;
    bool has_messages = true;
    bool is_live = false;
    events::EventSink* events = nullptr;  // For the episodes in which a limit was passed, if they are wanted.
};

// Works out the measurements, for their files and for their limits. It listens on both sides of --where, so that a
// formula or a condition never goes by a value that a message which was left out has changed.
class ValueChain final : private traffic::SelectionListener, public parameters::SampleSink {
public:
    // Whether it would have anything to do.
    [[nodiscard]] static bool is_needed(const OutputSpec& spec, const parameters::Dictionary& dictionary,
                                        const ValueSettings& settings);
    // Throws Failure or UsageError.
    ValueChain(const OutputSpec& spec, const parameters::Dictionary& dictionary, const ValueSettings& settings,
               const std::atomic<bool>& stop);

    [[nodiscard]] traffic::SelectionTap& messages() { return tap_; }
    [[nodiscard]] bool needs_frames() const { return evaluator_.agenda().needs_frames(); }
    // Samples from frames.
    void take(std::span<const parameters::Sample> samples) override;
    [[nodiscard]] bool past_its_end() const { return time_range_.has_ended(); }

    [[nodiscard]] bool has_files() const { return !results_.files.empty(); }
    void commit();
    void flush();
    void close();

    [[nodiscard]] std::optional<std::string> failure() const;
    [[nodiscard]] io::Problems problems() const;
    // `left_out_of_frames` are by measurement: the samples that damaged frames never gave.
    [[nodiscard]] std::vector<MeasurementCounts> counts(std::span<const std::uint64_t> left_out_of_frames) const;
    [[nodiscard]] const parameters::BusFinder& buses() const { return evaluator_.buses(); }

private:
    struct Results final : parameters::SampleSink {
        void take(std::span<const parameters::Sample> samples) override;
        void take_gap(const mil1553::Gap& gap) override;

        std::vector<std::unique_ptr<ValueFile>> files;
        std::optional<events::LimitWatch> limits;
        std::vector<parameters::Sample> selected;
    };

    void note(const mil1553::Message& head, bool is_selected) override { evaluator_.note(head, is_selected); }
    void note_gap(const mil1553::Gap& gap) override { evaluator_.note_gap(gap); }
    void set_watermark(Timestamp watermark) override;
    void finish() override { evaluator_.finish(); }

    std::vector<std::uint32_t> wanted_;
    std::vector<std::string> variables_;
    Results results_;
    parameters::Evaluator evaluator_;
    traffic::SelectionTap tap_{*this};
    traffic::TimeRange time_range_;
    std::vector<parameters::Sample> within_;
};

}  // namespace rebus::output
