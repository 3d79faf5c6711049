#include <algorithm>

#include "setup/profile/key_groups.h"
#include "telemetry/aerospatiale/format.h"

namespace rebus::profile {
namespace {

std::vector<aerospatiale::Field> read_fields(V value) {
    std::vector<aerospatiale::Field> fields;
    for (const std::string_view item : value.items()) {
        const Value name(value.where(), value.key(), std::string(item));
        const auto field = name.choice<aerospatiale::Field>({"data", "parity", "a", "b", "c", "d"});
        if (std::ranges::count(fields, field) > 0) value.refuse("each field once");
        fields.push_back(field);
    }
    return fields;
}

}  // namespace

std::vector<Key> aerospatiale_keys() {
    return {
        {"aerospatiale.flag", [](V v, P p) { p.aerospatiale.flag_first = v.flag("last", "first"); }},
        {"aerospatiale.order",
         [](V v, P p) {
             const std::vector<aerospatiale::Field> fields = read_fields(v);
             if (fields.size() != aerospatiale::field_count) v.refuse("data, parity, a, b, c and d, in any order");
             std::ranges::copy(fields, p.aerospatiale.order.begin());
         }},
        {"aerospatiale.inverted",
         [](V v, P p) {
             for (const aerospatiale::Field field : read_fields(v))
                 p.aerospatiale.inverted[static_cast<std::size_t>(field)] = true;
         }},
        {"aerospatiale.data_order", [](V v, P p) { p.aerospatiale.data_lsb_first = v.flag("msb", "lsb"); }},
        {"aerospatiale.date_order", [](V v, P p) { p.aerospatiale.date_low_first = v.flag("high", "low"); }},
        {"aerospatiale.blank", [](V v, P p) { p.aerospatiale.blank = static_cast<std::uint8_t>(v.hex(8)); }},
        {"aerospatiale.threshold",
         [](V v, P p) { p.aerospatiale.threshold = v.integer(512, aerospatiale::buffer_bytes); }},
    };
}

}  // namespace rebus::profile
