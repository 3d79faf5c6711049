#pragma once

#include <string>
#include <vector>

#include "bus/parameters/address.h"
#include "bus/parameters/conversion.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/profile.h"
#include "setup/profile/tables.h"
#include "telemetry/pcm/format.h"

// Each reads some of a table's keys, and throws UsageError with the place and the value.
namespace rebus::profile {

// Whether it has `command`, or any of the keys that stand in for that.
[[nodiscard]] bool has_address(const Table& table);
[[nodiscard]] parameters::Address read_address(const Table& table);
// A name that is new is added to `bus_names`.
[[nodiscard]] parameters::BusChoice read_bus(const Table& table, std::vector<std::string>& bus_names);

// The words that a sample joins, from the most significant.
struct WordWidths {
    std::vector<unsigned> bits;
    pcm::Parity parity = pcm::Parity::None;  // A TMATS mask may have a place for a parity bit.
    bool parity_leads = false;
};

// Both need the measurement's type, and the first its address.
[[nodiscard]] WordWidths read_data_words(const Table& table, parameters::Measurement& measurement);
[[nodiscard]] WordWidths read_locations(const Table& table, const pcm::FrameFormat& format,
                                        parameters::Measurement& measurement);

[[nodiscard]] parameters::NumberType read_type(const Table& table);
// Which of the words' bits hold the number.
void read_field(const Table& table, const WordWidths& words, parameters::Conversion& conversion);
// How that number becomes a value, and the names of its states.
void read_calibration(const Table& table, parameters::Conversion& conversion);

inline constexpr double largest_coefficient = 1e100;

}  // namespace rebus::profile
