#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/replay/injector.h"
#include "bus/replay/rule.h"
#include "bus/replay/scheduler.h"
#include "bus/replay/settings.h"
#include "bus/traffic/merge.h"

namespace rebus::output {

struct ReplayCounts : replay::SchedulerCounts {
    std::uint64_t out_of_order = 0;
    std::optional<Diagnostic> dating_clash;
    std::vector<replay::RuleCounts> rules;
};

// From the vehicle's messages to the re-created buses, in time order again.
class ReplayChain final : public mil1553::MessageSink {
public:
    // Throws UsageError for a rule whose expressions cannot be worked out.
    ReplayChain(const replay::Settings& settings, bool is_live, mil1553::MessageSink& next,
                std::span<const replay::Rule> rules = {}, const parameters::Dictionary& dictionary = {});

    void push(std::span<const mil1553::Message> messages) override { injector_.push(messages); }
    void push_gap(const mil1553::Gap& gap) override { injector_.push_gap(gap); }
    void set_watermark(Timestamp watermark) override { injector_.set_watermark(watermark); }
    void finish() override { injector_.finish(); }

    [[nodiscard]] ReplayCounts counts() const {
        return {scheduler_.counts(), merge_.out_of_order(), dating_clash(), injector_.counts()};
    }
    // If the traffic itself uses the address of the dating messages.
    [[nodiscard]] std::optional<Diagnostic> dating_clash() const;

private:
    traffic::Merge merge_;
    replay::Scheduler scheduler_;
    replay::Injector injector_;
};

}  // namespace rebus::output
