#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rebus::chapter10 {

// The TMATS attributes that rebus writes in a setup record, and reads back from one.

// The attributes that every setup record of ours opens with. The time channel is item 1 of `channels`.
[[nodiscard]] std::string setup_opening(std::size_t channels, std::uint16_t time_channel);

// The attributes of one further channel, such as "1553IN".
[[nodiscard]] std::string setup_channel(std::size_t item, std::uint16_t channel, std::string_view type,
                                        std::string_view name);

// Text that can stand as an attribute's value, which is printable ASCII without a semicolon.
[[nodiscard]] std::string setup_value(std::string_view text);

// Whether rebus wrote the record.
[[nodiscard]] bool was_written_by_rebus(std::string_view tmats);

// Vendor attributes that say where bus 0 is, and the channel that they give: 0 without them.
[[nodiscard]] std::string bus_zero_attributes(std::uint16_t channel);
[[nodiscard]] std::uint16_t channel_of_bus_zero(std::string_view tmats);

// Ends the text of a record whose D and C groups had no room, so that its B groups are not read without them.
inline constexpr std::string_view measurements_dropped = "\nV-0\\REBUS\\DROPPED:D,C;\n";
inline constexpr std::string_view measurements_dropped_code = "V-0\\REBUS\\DROPPED";

}  // namespace rebus::chapter10
