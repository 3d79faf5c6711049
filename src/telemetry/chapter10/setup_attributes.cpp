#include "telemetry/chapter10/setup_attributes.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "base/text.h"

namespace rebus::chapter10 {
namespace {

constexpr std::string_view bus_zero_code = "V-1\\REBUS\\BUS0:";

}  // namespace

std::string setup_opening(std::size_t channels, std::uint16_t time_channel) {
    return fmt::format(
               "G\\PN:REBUS;\r\nG\\106:07;\r\nG\\DSI\\N:1;\r\nG\\DSI-1:REBUS;\r\nG\\DST-1:OTH;\r\n"
               "R-1\\ID:REBUS;\r\nR-1\\RID:REBUS;\r\nR-1\\N:{};\r\nR-1\\NSB:0;\r\nR-1\\EV\\E:F;\r\nR-1\\IDX\\E:F;\r\n",
               channels) +
           setup_channel(1, time_channel, "TIMEIN", "TIME") + "R-1\\TTF-1:1;\r\nR-1\\TFMT-1:B;\r\nR-1\\TSRC-1:E;\r\n";
}

std::string setup_channel(std::size_t item, std::uint16_t channel, std::string_view type, std::string_view name) {
    return fmt::format(
        "R-1\\DSI-{0}:{3};\r\nR-1\\TK1-{0}:{1};\r\nR-1\\TK4-{0}:{1};\r\nR-1\\CHE-{0}:T;\r\nR-1\\CDT-{0}:{2};\r\n"
        "R-1\\CDLN-{0}:{3};\r\n",
        item, channel, type, name);
}

std::string setup_value(std::string_view text) {
    constexpr std::size_t longest = 16'384;
    std::string value(text.substr(0, longest));
    std::ranges::replace_if(
        value, [](char c) { return c < ' ' || c > '~' || c == ';'; }, '_');
    return value;
}

bool was_written_by_rebus(std::string_view tmats) { return tmats.starts_with("G\\PN:REBUS;"); }

std::string bus_zero_attributes(std::uint16_t channel) {
    return fmt::format("V-1\\ID:REBUS;\r\nV-1\\VN:REBUS;\r\n{}{};\r\n", bus_zero_code, channel);
}

std::uint16_t channel_of_bus_zero(std::string_view tmats) {
    const std::size_t code = tmats.find(bus_zero_code);
    if (code == std::string_view::npos) return 0;
    const std::string_view rest = tmats.substr(code + bus_zero_code.size());
    const std::uint64_t channel = parse_unsigned(rest.substr(0, rest.find(';'))).value_or(0);
    return channel <= std::numeric_limits<std::uint16_t>::max() ? static_cast<std::uint16_t>(channel) : 0;
}

}  // namespace rebus::chapter10
