#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "bus/expression/expression.h"
#include "bus/expression/message_fields.h"
#include "bus/expression/tokens.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/latest_values.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

struct ConditionCounts {
    struct Name {
        std::string name;
        bool is_in_frames = false;
    };

    std::vector<Name> always_missing;
    std::uint64_t forgotten_values = 0;  // Taken as missing, though the measurement may have had one.
};

// An expression of a message's fields and of the measurements' latest values. Only what it names is worked out.
class MessageCondition {
public:
    // Throws UsageError for a wrong expression.
    MessageCondition(const expression::Text& text, const std::vector<Measurement>& measurements);

    // It must see every message that a measurement may come from, in time order.
    [[nodiscard]] bool holds_for(const mil1553::MessageView& message);
    // Where the samples from frames are to go, or null if it names none of them.
    [[nodiscard]] SampleSink* samples() { return values_.needs_frames() ? &values_ : nullptr; }
    // For another pass over the input.
    void restart() { values_.restart(); }

    [[nodiscard]] ConditionCounts counts() const;

private:
    // What gives a variable its value.
    struct Source {
        const expression::Field* field = nullptr;
        std::size_t measurement = 0;  // If it is no field.
        bool is_in_frames = false;
        bool has_had_value = false;
    };

    [[nodiscard]] double value_from(const Source& source, const mil1553::MessageView& message);

    expression::Expression expression_;
    LatestValues values_;
    std::vector<Source> sources_;  // By variable.
    bool names_measurements_ = false;
    std::uint64_t forgotten_values_ = 0;
};

}  // namespace rebus::parameters
