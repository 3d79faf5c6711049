#pragma once

#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace rebus::tmats {

// The coefficients, from the constant up, of the polynomial of this order that is nearest to the points by least
// squares. Nothing if they are too few to fix it.
[[nodiscard]] std::optional<std::vector<double>> fit_polynomial(std::span<const std::pair<double, double>> points,
                                                                unsigned order);

}  // namespace rebus::tmats
