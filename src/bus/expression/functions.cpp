#include "bus/expression/functions.h"

#include <algorithm>
#include <array>
#include <cstdint>

namespace rebus::expression {
namespace {

constexpr unsigned word_bits = 16;
constexpr std::size_t any_number = std::numeric_limits<std::size_t>::max();

bool is_whole(double value) { return value == std::trunc(value); }

double least_of(const double* arguments, int count) {
    const std::span all(arguments, static_cast<std::size_t>(count));
    return std::ranges::any_of(all, is_missing) ? missing : std::ranges::min(all);
}

double greatest_of(const double* arguments, int count) {
    const std::span all(arguments, static_cast<std::size_t>(count));
    return std::ranges::any_of(all, is_missing) ? missing : std::ranges::max(all);
}

// A negative value is a word in two's complement, as a signed measurement gives it.
double bits_of(const double* arguments, int /*count*/) {
    const double value = arguments[0];
    const bool is_word = is_whole(value) && value >= std::numeric_limits<std::int16_t>::min() &&
                         value <= std::numeric_limits<std::uint16_t>::max();
    if (!is_word || !is_field_of_word(arguments[1], arguments[2])) return missing;
    const unsigned word = static_cast<std::uint16_t>(static_cast<int>(value));
    const auto above = static_cast<unsigned>(arguments[1]) - 1;
    const auto width = static_cast<unsigned>(arguments[2]);
    return word >> (word_bits - above - width) & ((1U << width) - 1);
}

constexpr std::array<Function, 8> all_functions{{
    {"abs", "abs(x)", 1, 1, [](const double* x, int) { return std::abs(x[0]); }},
    {"sqrt", "sqrt(x)", 1, 1, [](const double* x, int) { return std::sqrt(x[0]); }},
    {"min", "min(x, y, ...)", 2, any_number, least_of},
    {"max", "max(x, y, ...)", 2, any_number, greatest_of},
    {"sin", "sin(radians)", 1, 1, [](const double* x, int) { return std::sin(x[0]); }},
    {"cos", "cos(radians)", 1, 1, [](const double* x, int) { return std::cos(x[0]); }},
    {"atan2", "atan2(y, x)", 2, 2, [](const double* x, int) { return std::atan2(x[0], x[1]); }},
    {"bits", "bits(value, first, count)", 3, 3, bits_of},
}};

}  // namespace

std::span<const Function> functions() { return all_functions; }

const Function* function_named(std::string_view name) {
    const auto* found = std::ranges::find(all_functions, name, &Function::name);
    return found == all_functions.end() ? nullptr : found;
}

bool is_field_of_word(double first, double count) {
    return is_whole(first) && is_whole(count) && first >= 1 && count >= 1 && first - 1 + count <= word_bits;
}

}  // namespace rebus::expression
