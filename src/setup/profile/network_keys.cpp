#include "base/text.h"
#include "setup/profile/key_groups.h"
#include "telemetry/transport/settings.h"

namespace rebus::profile {

std::vector<Key> network_keys() {
    return {
        {"network.format",
         [](V v, P p) { p.network.format = static_cast<transport::Format>(v.index_in(transport::format_names)); }},
        {"network.skip", [](V v, P p) { p.network.skip = v.integer(0, 1024); }},
        {"network.trim", [](V v, P p) { p.network.trim = v.integer(0, 1024); }},
        {"network.reorder_ms", [](V v, P p) { p.network.reorder = v.duration(1ms, 0, 1000); }},
        {"network.flow", [](V v, P p) { p.network.flow = lower_case(trimmed(v.text())); }},
        {"network.stream", [](V v, P p) { p.network.stream = v.integer<std::uint32_t>(0, 0xFFFF'FFFF); }},
        {"network.payload_offset", [](V v, P p) { p.network.payload_offset = v.integer(0, 65'535); }},
        {"network.blocks", [](V v, P p) { p.network.blocks = v.flag(); }},
        {"network.frame_bytes", [](V v, P p) { p.network.frame_bytes = v.integer(0, 65'535); }},
        {"network.time",
         [](V v, P p) {
             p.network.time = v.choice<transport::TimeSource>({"header", "arrival"});
         }},
        {"network.tai_minus_utc_s", [](V v, P p) { p.network.tai_offset = std::chrono::seconds(v.integer(0, 100)); }},
        {"combine.frames", [](V v, P p) { p.combining.frames = v.flag(); }},
        {"combine.clock", [](V v, P p) { p.combining.clock = v.flag(); }},
        {"combine.delay_ms", [](V v, P p) { p.combining.delay = v.duration(1ms, 0, 10'000); }},
        {"replay.delay_ms", [](V v, P p) { p.network.delay = v.duration(1ms, 0, 10'000); }},
    };
}

}  // namespace rebus::profile
