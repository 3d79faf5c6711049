#include "station/input/bus_names.h"

#include <utility>

#include "setup/profile/profile.h"
#include "setup/tmats/format_keys.h"
#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::input {

mil1553::BusNames names_in(const tmats::Tmats& tmats) {
    return profile::make_partial_profile(tmats::channel_names(tmats)).names;
}

mil1553::BusNames names_given(const tmats::Layers& layers) {
    mil1553::BusNames names = profile::make_partial_profile(layers.values).names;
    if (layers.tmats) names.merge(names_in(*layers.tmats));
    return names;
}

mil1553::BusNames with_bus_zero_named(mil1553::BusNames names, std::string_view setup_record) {
    auto named = names.extract(chapter10::channel_of_bus_zero(setup_record));
    if (!named.empty()) names.try_emplace(0, std::move(named.mapped()));
    return names;
}

}  // namespace rebus::input
