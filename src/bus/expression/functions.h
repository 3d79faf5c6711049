#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <string_view>

namespace rebus::expression {

// A value that is not there, as the ninth data word of a short message.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

[[nodiscard]] inline bool is_missing(double value) { return std::isnan(value); }
[[nodiscard]] inline bool is_true(double value) { return value != 0 && !is_missing(value); }

// Each gives a missing value if any of its arguments is one.
struct Function {
    std::string_view name;
    std::string_view usage;
    std::size_t least_arguments;
    std::size_t most_arguments;
    double (*apply)(const double* arguments, int count);
};

[[nodiscard]] std::span<const Function> functions();
[[nodiscard]] const Function* function_named(std::string_view name);

// Whether so many bits from the first, where 1 is the most significant, lie within a 16-bit word.
[[nodiscard]] bool is_field_of_word(double first, double count);

}  // namespace rebus::expression
