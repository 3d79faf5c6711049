#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/disputes.h"
#include "setup/tmats/format_keys.h"

namespace rebus::tmats {

// What the user gave: keys from TOML and --set, a TMATS file, which those keys override, and dictionaries.
struct Layers {
    std::vector<Value> values;
    std::optional<Tmats> tmats;
    std::shared_ptr<const profile::Tables> tables;  // Null if there are none.
    // A run that has no use for measurements is spared those of TMATS, and the warnings about them.
    bool uses_measurements = true;

    // Throws UsageError if there is one already.
    void add_tmats(std::string_view raw_text, const std::string& name);
    // Whether the TMATS file has measurements, and leaves the frame to a setup record or to detection.
    [[nodiscard]] bool tmats_is_only_a_dictionary() const;
    [[nodiscard]] Tmats read_setup_record(std::string_view text, std::string name) const;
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
    bool has_measurements_of_setup = false;  // They are those of the recording's own setup record.
    Disputes disputes;                       // `values` hold the likeliest answer to each.
};

// Throws UsageError, also where there are several formats and nothing chooses one.
[[nodiscard]] ResolvedLayers resolve_layers(const Layers& layers, const Context& context, const Profile& base);

}  // namespace rebus::tmats
