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
#include "bus/parameters/measurement.h"
#include "station/session/matcher.h"
#include "station/session/view.h"

namespace rebus::session {

// Sees every message up to the present, and keeps what a view shows of them.
class RecentTraffic final : public parameters::SampleSink {
public:
    static constexpr std::size_t most_remembered = 200'000;

    void add(const mil1553::MessageView& message, analysis::History* history);
    void add_gap(const mil1553::Gap& gap, analysis::History* history);
    // From frames, for the filter. They may run ahead of the messages.
    void take(std::span<const parameters::Sample> samples) override;
    // Goes on from this point instead.
    void restart(const analysis::StatisticsCollector& statistics, std::uint64_t number);

    // Throws UsageError for a wrong expression.
    void set_filter(const Filter& filter, const parameters::Dictionary& dictionary);
    void set_reference(std::shared_ptr<const analysis::Reference> reference);

    [[nodiscard]] const analysis::StatisticsCollector& statistics() const { return statistics_; }
    [[nodiscard]] const Filter& filter() const { return filter_; }
    [[nodiscard]] std::uint64_t next_number() const { return next_number_; }
    [[nodiscard]] const std::deque<Entry>& remembered() const { return remembered_; }
    [[nodiscard]] const std::deque<GapEntry>& remembered_gaps() const { return remembered_gaps_; }
    [[nodiscard]] std::shared_ptr<const Page> latest_page();
    // Of those remembered.
    [[nodiscard]] bool is_listed(const Entry& entry) const { return admitted_[entry.number - remembered_[0].number]; }
    [[nodiscard]] Page page_at(std::uint64_t anchor) const;

    // On the latest message's clock, at this elapsed time.
    [[nodiscard]] Ticks time_at(Ticks position) const;
    // The figures and the clock there.
    void fill(View& view, Ticks position) const;

private:
    void list(const Entry& entry);
    void list_again();

    analysis::StatisticsCollector statistics_;
    std::uint64_t next_number_ = 0;
    std::deque<Entry> remembered_;
    std::deque<GapEntry> remembered_gaps_;
    Filter filter_;
    parameters::Dictionary dictionary_;
    std::unique_ptr<Matcher> matcher_ = std::make_unique<Matcher>(filter_, dictionary_);
    std::deque<bool> admitted_;  // For each that is remembered.
    std::deque<Entry> listed_;
    std::shared_ptr<const Page> latest_page_;
    std::shared_ptr<const analysis::Reference> reference_;
    std::map<analysis::CommandKey, std::uint64_t> ever_changed_;
};

}  // namespace rebus::session
