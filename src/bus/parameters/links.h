#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "bus/expression/message_fields.h"
#include "bus/expression/tokens.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

// What a name in an expression stands for.
struct Operand {
    const expression::Field* field = nullptr;
    std::uint32_t measurement = 0;  // If it is no field.
};

// An expression whose names have been looked up.
struct LinkedExpression {
    expression::Text text;
    std::vector<std::string> names;  // In the order of its variables.
    std::vector<Operand> operands;   // Likewise.
};

// The names that an expression can use. The measurements must outlast it.
class Vocabulary {
public:
    explicit Vocabulary(std::span<const Measurement> measurements);

    // Throws UsageError for a wrong expression, or a name that is unknown or could be two measurements.
    [[nodiscard]] LinkedExpression link(const expression::Text& text) const;

private:
    std::span<const Measurement> measurements_;
    std::unordered_multimap<std::string, std::uint32_t> by_name_;
};

// How measurements depend on each other, through `when` and `formula`.
struct Links {
    struct OfMeasurement {
        // Places among the expressions.
        std::optional<std::uint32_t> when;
        std::optional<std::uint32_t> formula;
        // Working in rising rank, each comes after all that it needs; otherwise formulas come last.
        std::uint32_t rank = 0;
    };

    std::vector<LinkedExpression> expressions;  // Each text once.
    std::vector<OfMeasurement> measurements;

    // Throws UsageError for a wrong expression, and for a measurement that needs itself.
    [[nodiscard]] static Links between(std::span<const Measurement> measurements);
    // The measurements that its expressions name. A `when` may name its own, which is left out.
    [[nodiscard]] std::vector<std::uint32_t> needed_by(std::uint32_t measurement) const;
};

}  // namespace rebus::parameters
