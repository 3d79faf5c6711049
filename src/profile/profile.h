#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "base/calendar.h"
#include "chapter10/bus_reader.h"
#include "chapter8/format.h"
#include "pcm/frame_sync.h"
#include "profile/value.h"
#include "replay/settings.h"

namespace rebus::profile {

// Every stage's settings, checked.
struct Profile {
    pcm::FrameFormat format;
    pcm::SyncStrategy lock;
    chapter8::Settings chapter8;
    chapter10::Settings chapter10;
    ClockSettings clock;
    replay::Settings replay;
    mil1553::Buses revision_a;
};

// A later value of a key replaces an earlier one. Throws UsageError, naming the key and where it was set.
[[nodiscard]] Profile make_profile(std::span<const Value> values);

[[nodiscard]] std::vector<std::string_view> key_names();

struct BuiltIn {
    std::string_view name;
    std::string_view text;
};

[[nodiscard]] std::span<const BuiltIn> built_in_profiles();

}  // namespace rebus::profile
