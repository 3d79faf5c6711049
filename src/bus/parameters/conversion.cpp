#include "bus/parameters/conversion.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <ranges>

#include <fmt/format.h>

#include "base/bits.h"

namespace rebus::parameters {
namespace {

using Point = std::pair<double, double>;

double on_polynomial(const std::vector<double>& coefficients, double x) {
    double sum = 0;
    for (const double coefficient : std::views::reverse(coefficients)) sum = sum * x + coefficient;
    return sum;
}

// Beyond its ends, a calibration says nothing.
double on_table(const std::vector<Point>& points, double x) {
    const auto above = std::ranges::lower_bound(points, x, {}, &Point::first);
    if (above != points.end() && above->first == x) return above->second;
    if (above == points.end() || above == points.begin()) return std::numeric_limits<double>::quiet_NaN();
    const Point& below = *std::prev(above);
    return std::lerp(below.second, above->second, (x - below.first) / (above->first - below.first));
}

}  // namespace

std::uint64_t Conversion::field(std::uint64_t raw) const {
    if (picks.empty()) return raw >> shift & low_bits(bits);
    std::uint64_t picked = 0;
    for (const std::uint8_t place : picks) picked = picked << 1 | (raw >> place & 1);
    return picked;
}

double Conversion::number(std::uint64_t raw) const {
    const std::uint64_t own = field(raw);
    if (weights.empty()) return number_from(type, own, bits);
    double sum = 0;
    for (unsigned n = 0; n < weights.size(); ++n) sum += (own >> (bits - 1 - n) & 1) != 0 ? weights[n] : 0;
    return sum;
}

bool Conversion::is_exact() const {
    return scale == 1 && offset == 0 && weights.empty() && polynomial.empty() && table.empty() && !is_computed;
}

double Conversion::value(std::uint64_t raw) const {
    const double x = number(raw);
    if (!table.empty()) return on_table(table, x);
    if (!polynomial.empty()) return on_polynomial(polynomial, has_negative_powers ? 1 / x : x);
    return x * scale + offset;
}

std::string Conversion::text(std::uint64_t raw) const {
    // Adding zero turns -0 into 0.
    if (!is_exact()) return fmt::format("{:.15g}", value(raw) + 0.0);
    if (type == NumberType::Unsigned) return std::to_string(field(raw));
    if (is_signed_integer(type)) return std::to_string(signed_integer_from(type, field(raw), bits));
    return fmt::format("{}", value(raw) + 0.0);
}

double Conversion::as_written(std::uint64_t raw) const {
    double written = value(raw);
    if (is_exact() || written == std::trunc(written)) return written;
    const std::string digits = text(raw);
    std::from_chars(digits.data(), digits.data() + digits.size(), written);
    return written;
}

const std::string* Conversion::state(std::uint64_t raw) const {
    if (states.empty()) return nullptr;
    constexpr double largest_exact = 0x1p53;
    const double x = number(raw);
    if (x != std::trunc(x) || std::abs(x) > largest_exact) return nullptr;
    const auto found = states.find(static_cast<std::int64_t>(x));
    return found != states.end() ? &found->second : nullptr;
}

}  // namespace rebus::parameters
