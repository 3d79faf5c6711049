#pragma once

#include <optional>
#include <span>

#include "bus/parameters/measurement.h"
#include "bus/parameters/message_condition.h"
#include "bus/traffic/hold_back.h"
#include "bus/traffic/inventory.h"
#include "bus/traffic/search.h"
#include "bus/traffic/select.h"
#include "setup/profile/profile.h"
#include "station/decode/source.h"

namespace rebus::output {

// What the selecting options met in one pass over the input.
struct SelectionCounts {
    traffic::Selection asked;
    traffic::SelectCounts select;
    traffic::SearchCounts search;
    parameters::ConditionCounts condition;
    traffic::Inventory delivered;  // Taken only if a terminal is muted.
};

// Throws UsageError for a wrong --where. It needs no input, so a live run's mistake is found before its flight.
void check_search(const parameters::Dictionary& dictionary, const traffic::Selection& selection);

// The stages that follow traffic::Select: --where and --around, and a look at whether the muted terminals are there.
// Without those options there are none.
class SearchChain final : private parameters::SampleSink {
public:
    // Throws UsageError for a wrong --where.
    SearchChain(traffic::Selection selection, const profile::Profile& profile);

    // What is to be fed in place of `next`.
    [[nodiscard]] decode::Taps start_lap(decode::Taps next);
    [[nodiscard]] SelectionCounts counts(const traffic::Select& select) const;

private:
    void take(std::span<const parameters::Sample> samples) override;

    traffic::Selection selection_;
    bool mutes_;
    std::optional<parameters::MessageCondition> condition_;
    std::optional<traffic::InventoryTaker> delivered_;
    std::optional<traffic::Search> search_;
    std::optional<traffic::HoldBack> until_samples_;
    parameters::SampleSink* condition_samples_ = nullptr;
    parameters::SampleSink* next_samples_ = nullptr;
};

}  // namespace rebus::output
