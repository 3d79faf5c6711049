#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/message_condition.h"
#include "bus/replay/rule.h"

namespace rebus::replay {

// Gives messages the faults that the rules ask for, in the rules' order. Every expression sees the message as it was
// recorded, whatever an earlier rule has done to it.
class Injector final : public mil1553::MessageSink {
public:
    // Throws UsageError for an expression that cannot be worked out.
    Injector(std::span<const Rule> rules, const parameters::Dictionary& dictionary, mil1553::MessageSink& next);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override { next_->set_watermark(watermark); }
    void finish() override { next_->finish(); }

    [[nodiscard]] std::vector<RuleCounts> counts() const;

private:
    struct CompiledRule {
        Rule rule;
        RuleCounts counts;
        std::optional<parameters::MessageCondition> condition;
        std::optional<parameters::MessageCondition> value;
    };

    std::deque<CompiledRule> rules_;
    mil1553::MessageSink* next_;
    std::vector<mil1553::Message> pieces_;
    std::vector<mil1553::Message> out_;
};

}  // namespace rebus::replay
