#include <tuple>

#include <fmt/format.h>

#include "setup/profile/key_groups.h"

namespace rebus::profile {

std::vector<Key> dictionary_keys() {
    std::vector<Key> all{
        {"tmats.measurements", [](V v, P p) { p.tmats.measurements = v.flag(); }},
        {"tmats.first_word", [](V v, P p) { p.tmats.first_word = v.integer(0, 64); }},
        {"tmats.first_data_word", [](V v, P p) { p.tmats.first_data_word = v.integer(0, 4); }},
        {"tmats.fragment_order", [](V v, P p) { p.tmats.fragments_low_first = v.flag("high", "low"); }},
        {"tmats.mask_order", [](V v, P p) { p.tmats.masks_lsb_first = v.flag("msb", "lsb"); }},
        {"tmats.transmit_code", [](V v, P p) { p.tmats.transmit_code = v.integer(0, 1); }},
        {"tmats.frame_interval_0", [](V v, P p) { p.tmats.interval_0_is_every_frame = v.flag("once", "every"); }},
        {"tmats.integer", [](V v, P p) { p.tmats.integer_is_signed = v.flag("unsigned", "signed"); }},
        // These are used as the dictionaries are loaded.
        {"dictionary.bit_numbering", [](V v, P /*p*/) { std::ignore = v.index_in(bit_numberings); }},
        {"dictionary.decimal_mark", [](V v, P /*p*/) { std::ignore = v.flag("point", "comma"); }},
        {std::string(column_keys) + "HEADING", {}},
    };
    for (const TableKey& key : table_keys()) {
        all.push_back({fmt::format("measurement.N.{}", key.name), {}});
        if (key.is_of_messages_too) all.push_back({fmt::format("message.N.{}", key.name), {}});
    }
    return all;
}

}  // namespace rebus::profile
