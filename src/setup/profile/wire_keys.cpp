#include <fmt/format.h>

#include "setup/profile/key_groups.h"
#include "telemetry/wire/settings.h"

namespace rebus::profile {

std::vector<Key> wire_keys() {
    std::vector<Key> keys{
        {"wire.polarity", [](V v, P p) { p.wire.inverted = v.flag("normal", "inverted"); }},
        {"wire.timeout_us", [](V v, P p) { p.wire.timeout = v.duration(1us, 4, 1000); }},
    };
    for (std::size_t n = 0; n < wire::usual_names.size(); ++n)
        keys.push_back({fmt::format("wire.{}", wire::usual_names[n]), [n](V v, P p) { p.wire.names[n] = v.text(); }});
    return keys;
}

}  // namespace rebus::profile
