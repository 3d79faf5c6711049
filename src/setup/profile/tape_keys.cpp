#include <set>

#include "setup/profile/key_groups.h"

namespace rebus::profile {
namespace {

// As [1, 2] for one group, and [[1, 2], [3, 4]] or "1,2; 3,4" for several.
std::vector<std::vector<unsigned>> read_groups(V value) {
    std::vector<std::vector<unsigned>> groups;
    std::set<unsigned> all;
    for (const Value& row : value.rows()) {
        groups.push_back(row.list(1, max_sample_channels));
        for (const unsigned channel : groups.back()) {
            if (!all.insert(channel).second) value.refuse("each channel once");
        }
        if (groups.back().empty() || groups.back().size() > Tape::most_tracks)
            value.refuse("1 to 4 tracks for each stream, as [1, 2] or [[1, 2], [3, 4]]");
    }
    if (groups.empty()) value.refuse("a channel's number");
    return groups;
}

}  // namespace

std::vector<Key> tape_keys() {
    constexpr std::size_t most_channels = max_sample_channels;
    return {
        {"tape.tracks", [](V v, P p) { p.tape.groups = read_groups(v); }},
        {"tape.buses", [](V v, P p) { p.tape.buses = v.distinct(1, 65535); }},
        {"tape.direction", [](V v, P p) { p.tape.reversed = v.flag("forward", "reverse"); }},
        {"tape.speed", [](V v, P p) { p.tape.speed = v.number(0.001, 1000); }},
        {"tape.sample_type",
         [](V v, P p) {
             p.tape.sample_type = v.choice<SampleType>({"u8", "s8", "s16", "s24", "s32", "f32", "f64"});
         }},
        {"tape.byte_order", [](V v, P p) { p.tape.big_endian = v.flag("little", "big"); }},
        {"tape.channels", [](V v, P p) { p.tape.channels = v.integer(1, most_channels); }},
        {"tape.sample_rate", [](V v, P p) { p.tape.sample_rate = v.number(1, 1e11); }},
        {"tape.irig_channel", [](V v, P p) { p.tape.irig_channel = v.integer(1, most_channels); }},
        {"tape.irig_form", [](V v, P p) { p.tape.irig_modulated = !v.flag("modulated", "level"); }},
        {"tape.equalise", [](V v, P p) { p.tape.equalise = v.flag(); }},
        {"tape.doubt", [](V v, P p) { p.tape.suspect_threshold = v.number(1e-9, 0.5); }},
        {"tape.risk", [](V v, P p) { p.chapter8.risk = v.number(1e-9, 1); }},
        {"tape.repair", [](V v, P p) { p.chapter8.repair = v.flag(); }},
    };
}

}  // namespace rebus::profile
