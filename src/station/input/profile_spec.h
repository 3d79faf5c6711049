#pragma once

#include <span>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "setup/tmats/layers.h"

namespace rebus::input {

// A TOML profile, a TMATS file or a dictionary, as it was saved.
struct ProfileText {
    std::string name;
    std::string text;
    bool is_file = false;
};

// What the user said of the format, and of the measurements. A setup record and detection may yet add to it.
struct ProfileSpec {
    tmats::Layers layers;
    std::vector<std::string> files;               // That the layers were read from.
    std::vector<profile::Value> dictionary_keys;  // They were used up as the dictionaries were read.
    // What each key gives by itself, and what options such as --start-time set.
    profile::Profile partial;

    // Each text is told by its content. A later key replaces an earlier one, but a text's [[measurement]], [[message]]
    // and [[slots]] tables follow those before it. Both throw UsageError.
    [[nodiscard]] static ProfileSpec from(std::span<const ProfileText> texts,
                                          std::span<const profile::Value> overrides = {});
    [[nodiscard]] static ProfileSpec of(const std::vector<profile::Value>& values) { return from({}, values); }

    // The same, with these keys over its own. What options have set in `partial` is not kept. Throws UsageError.
    [[nodiscard]] ProfileSpec with(std::span<const profile::Value> overrides) const;

    // Whether the frame is settled without a look at the input.
    [[nodiscard]] bool gives_frame() const;
};

// Whether it is a dictionary that a spreadsheet or a translator wrote, and that needs no profile to be known for one.
[[nodiscard]] bool is_dictionary(std::string_view clean_text);

}  // namespace rebus::input
