#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "base/time.h"
#include "bus/analysis/command_statistics.h"
#include "bus/analysis/reference.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/evaluator.h"
#include "bus/parameters/measurement.h"
#include "station/session/view.h"

namespace rebus::session {

// Sees every message up to the present, and keeps what a view shows of them.
class RecentTraffic final : public parameters::SampleSink {
public:
    static constexpr std::size_t most_remembered = 200'000;

    void add(const mil1553::MessageView& message, analysis::History* history);
    void add_gap(const mil1553::Gap& gap, analysis::History* history);
    // From frames. They are numbered as the profile's measurements are, and may run ahead of the messages.
    void take(std::span<const parameters::Sample> samples) override;
    // Goes on from this point instead.
    void restart(const analysis::StatisticsCollector& statistics, std::uint64_t number);

    void set_filter(const Filter& filter);
    void set_reference(std::shared_ptr<const analysis::Reference> reference);
    void set_traces(const std::vector<parameters::Measurement>& traces, const parameters::Dictionary& dictionary);

    [[nodiscard]] const analysis::StatisticsCollector& statistics() const { return statistics_; }
    [[nodiscard]] const Filter& filter() const { return filter_; }
    [[nodiscard]] std::uint64_t next_number() const { return next_number_; }
    [[nodiscard]] const std::deque<Entry>& remembered() const { return remembered_; }
    [[nodiscard]] const std::deque<GapEntry>& remembered_gaps() const { return remembered_gaps_; }
    [[nodiscard]] std::shared_ptr<const Page> latest_page();
    // Of those remembered.
    [[nodiscard]] Page page_at(std::uint64_t anchor) const;

    // The figures, the traces and the clock at this elapsed time.
    void fill(View& view, Ticks position) const;

private:
    struct Tracer {
        // If so, its samples need not wait for the messages.
        [[nodiscard]] bool is_plain_in_frames() const { return measurement.is_in_frames() && !measurement.when; }
        void add(Timestamp timestamp, std::uint64_t raw);

        parameters::Measurement measurement;
        std::uint32_t index = 0;
        std::deque<std::pair<std::uint32_t, Trace::Point>> points;  // With their segments.
    };

    struct Tracers final : parameters::SampleSink {
        // From the evaluator.
        void take(std::span<const parameters::Sample> samples) override { add(samples, false); }
        void add(std::span<const parameters::Sample> samples, bool are_from_frames);

        std::vector<Tracer> all;
    };

    void list(const Entry& entry);
    void start_evaluator();

    analysis::StatisticsCollector statistics_;
    std::uint64_t next_number_ = 0;
    std::deque<Entry> remembered_;
    std::deque<GapEntry> remembered_gaps_;
    Filter filter_;
    std::deque<Entry> listed_;
    std::shared_ptr<const Page> latest_page_;
    std::shared_ptr<const analysis::Reference> reference_;
    std::map<analysis::CommandKey, std::uint64_t> ever_changed_;
    parameters::Dictionary traced_;  // The profile's, with the traces among its measurements.
    Tracers tracers_;
    std::optional<parameters::Evaluator> evaluator_;
};

}  // namespace rebus::session
