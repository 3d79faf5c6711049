#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"
#include "bus/parameters/message_condition.h"
#include "station/session/view.h"

namespace rebus::session {

// Applies a filter as the command line does: its expression sees only the messages that the rest of it leaves.
class Matcher final : public parameters::SampleSink {
public:
    // Throws UsageError for a wrong expression.
    Matcher(Filter filter, const parameters::Dictionary& dictionary);

    // It must be given every message and gap, in order.
    [[nodiscard]] bool admits(const mil1553::MessageView& message);
    void note_gap(const mil1553::Gap& gap);
    void take(std::span<const parameters::Sample> samples) override;

    // Whether a measurement in the expression has had no value yet, so that an earlier start might give it one.
    [[nodiscard]] bool lacks_past() const;

private:
    Filter filter_;
    std::optional<parameters::MessageCondition> condition_;
};

// Why this expression cannot be used, or nothing if it can.
[[nodiscard]] std::optional<std::string> fault_in(const std::string& where, const parameters::Dictionary& dictionary);
// The fields, the functions with their opening bracket, and the measurements.
[[nodiscard]] std::vector<std::string> names_for_expressions(const parameters::Dictionary& dictionary);
// The filter, with one more thing that must hold.
[[nodiscard]] Filter narrowed(Filter filter, const std::string& where);

}  // namespace rebus::session
