#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "bus/parameters/number_type.h"

namespace rebus::parameters {

// How a sample's `raw` bits, which are its words joined, become a value in engineering units.
struct Conversion {
    unsigned shift = 0;  // The bits below the field.
    unsigned bits = 16;
    // For a field that is not one run of bits in order: the place of each in `raw`, from the most significant.
    std::vector<std::uint8_t> picks;
    NumberType type = NumberType::Unsigned;

    std::vector<double> weights;  // If any, the number is the sum of those of the set bits, from the most significant.

    // One of these three is used.
    double scale = 1;
    double offset = 0;
    std::vector<double> polynomial;                // From the constant up.
    bool has_negative_powers = false;              // The polynomial is in 1/x.
    std::vector<std::pair<double, double>> table;  // In rising order of the number.

    std::map<std::int64_t, std::string> states;  // By the field's number.
    bool is_computed = false;                    // A formula made the number, so its last digits mean nothing.

    // Not finite if the bits stand for no number, or for one that the table does not reach.
    [[nodiscard]] double value(std::uint64_t raw) const;
    // Exact for a number that nothing converts, however wide. Others have 15 digits, in which 3 * 0.1 is 0.3.
    [[nodiscard]] std::string text(std::uint64_t raw) const;
    // The value that `text` shows, so that a comparison agrees with the file.
    [[nodiscard]] double as_written(std::uint64_t raw) const;
    // Null if the number has no name.
    [[nodiscard]] const std::string* state(std::uint64_t raw) const;

    friend bool operator==(const Conversion&, const Conversion&) = default;

private:
    [[nodiscard]] std::uint64_t field(std::uint64_t raw) const;
    [[nodiscard]] double number(std::uint64_t raw) const;
    [[nodiscard]] bool is_exact() const;
};

}  // namespace rebus::parameters
