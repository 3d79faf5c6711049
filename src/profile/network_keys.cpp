#include "base/text.h"
#include "profile/key_groups.h"

namespace rebus::profile {

std::vector<Key> network_keys() {
    return {
        {"network.format",
         [](V v, P p) { p.network.format = static_cast<transport::Format>(v.index_in(transport::format_names)); }},
        {"network.skip", [](V v, P p) { p.network.skip = v.whole(0, 1024); }},
        {"network.trim", [](V v, P p) { p.network.trim = v.whole(0, 1024); }},
        {"network.reorder_ms", [](V v, P p) { p.network.reorder = v.duration(1ms, 0, 1000); }},
        {"network.flow", [](V v, P p) { p.network.flow = lower_case(trimmed(v.text())); }},
        {"replay.delay_ms", [](V v, P p) { p.network.delay = v.duration(1ms, 0, 10'000); }},
    };
}

}  // namespace rebus::profile
