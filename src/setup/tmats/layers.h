#pragma once

#include <optional>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/disputes.h"
#include "setup/tmats/format_keys.h"

namespace rebus::tmats {

// What the user gave: keys from TOML and --set, and a TMATS file, which those keys override.
struct Layers {
    std::vector<Value> values;
    std::optional<Tmats> tmats;

    // Adds a file of either kind. Its [[measurement]] and [[slots]] tables follow those already there.
    void add_file(std::string_view raw_text, const std::string& name);
};

// What the input adds.
struct Context {
    bool has_frames = true;  // The input or an output is PCM.
    std::optional<Tmats> setup;
    std::optional<std::uint16_t> pcm_channel;
};

// The profile that the layers and the input make together, and the values that it was made from.
struct ResolvedLayers {
    Profile profile;
    std::vector<Value> values;
    std::string frame_source = "the profile";  // Who gave the frame's length, in words for the user.
    bool bus_unknown = false;  // TMATS describes frames without a bus, and no key says that they have one.
    Disputes disputes;         // `values` hold the likeliest answer to each.
};

// Throws UsageError, also where there are several formats and nothing chooses one.
[[nodiscard]] ResolvedLayers resolve_layers(const Layers& layers, const Context& context, const Profile& base);

}  // namespace rebus::tmats
