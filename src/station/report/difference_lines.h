#pragma once

#include <array>
#include <string>

#include "bus/comparison/result.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"

namespace rebus::report {

// The two inputs side by side, with the words that differ in brackets.
[[nodiscard]] std::string difference_heading(const std::array<std::string, 2>& names);
[[nodiscard]] std::string difference_text(const comparison::Difference& difference,
                                          const parameters::Dictionary& dictionary);

[[nodiscard]] std::string difference_csv_heading();
[[nodiscard]] std::string difference_csv(const comparison::Difference& difference);

// As "05-R-01-02", with the name that the dictionary has for it.
[[nodiscard]] std::string command_title(mil1553::BusNumber bus, std::uint16_t word,
                                        const parameters::Dictionary& dictionary);

}  // namespace rebus::report
