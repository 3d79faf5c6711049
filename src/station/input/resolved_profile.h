#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "setup/tmats/disputes.h"

namespace rebus::input {

// A profile with all that the user, a setup record and detection have given it.
struct ResolvedProfile : profile::Profile {
    std::vector<profile::Value> values;  // Those from TMATS, then the user's, then those that were detected.
    std::string frame_source;            // Who gave the frame's length, in words for the user.
    bool bus_unknown = false;            // Nothing shows that the frames carry a bus.
    bool channel_was_given = false;
    bool has_measurements_of_setup = false;  // They are those of the recording's first setup record.
    tmats::Disputes disputes;                // Until the stream has decided them.
    detect::Findings findings;

    // Works the settings out again from these values. Throws UsageError.
    void apply(std::span<const profile::Value> all) {
        static_cast<Profile&>(*this) = profile::make_profile(all, *this);
    }
};

// Looks at an input for whatever these values leave out. It refers to the input, and reads only what can be read again.
using Probe = std::function<detect::Findings(std::span<const profile::Value> given)>;

}  // namespace rebus::input
