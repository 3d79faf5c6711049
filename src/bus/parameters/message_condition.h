#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bus/expression/expression.h"
#include "bus/expression/tokens.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/evaluator.h"
#include "bus/parameters/links.h"

namespace rebus::parameters {

struct ConditionCounts {
    struct Name {
        std::string name;
        bool is_in_frames = false;
    };

    std::vector<Name> always_missing;
    std::uint64_t forgotten_values = 0;  // Taken as missing, though the measurement may have had one.
    // The measurements without a bus whose values came from several.
    std::vector<std::pair<std::string, mil1553::Buses>> mixed;
};

// An expression of a message's fields and of the measurements' latest values. Only what it names is worked out.
class MessageCondition {
public:
    // Throws UsageError for a wrong expression.
    MessageCondition(const expression::Text& text, const Dictionary& dictionary,
                     const EvaluatorSettings& settings = {});

    // It must see every message that a measurement may come from, in time order, and every gap.
    [[nodiscard]] bool holds_for(const mil1553::MessageView& message);
    // In place of that, for an expression that gives a number. It may be missing.
    [[nodiscard]] double value_for(const mil1553::MessageView& message);
    void note_gap(const mil1553::Gap& gap);
    // Where the samples from frames are to go, or null if it needs none of them.
    [[nodiscard]] SampleSink* samples() { return values_ && values_->agenda().needs_frames() ? &*values_ : nullptr; }
    // For another pass over the input.
    void restart();

    [[nodiscard]] ConditionCounts counts() const;

private:
    [[nodiscard]] double value_of(const Operand& operand, const mil1553::MessageView& message);

    Dictionary dictionary_;
    EvaluatorSettings settings_;
    LinkedExpression linked_;
    expression::Expression expression_;
    std::optional<Evaluator> values_;  // If it names any measurement.
    std::vector<bool> has_had_value_;  // By operand.
    std::uint64_t forgotten_values_ = 0;
};

}  // namespace rebus::parameters
