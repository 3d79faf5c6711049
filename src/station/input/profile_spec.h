#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "setup/tmats/layers.h"

namespace rebus::input {

// What the user said of the format. A setup record and detection may yet add to it.
struct ProfileSpec {
    tmats::Layers layers;
    std::vector<std::string> files;  // That the layers were read from.
    // What each key gives by itself, and what options such as --start-time set.
    profile::Profile partial;

    // From keys alone. Throws UsageError.
    [[nodiscard]] static ProfileSpec of(std::vector<profile::Value> values);

    // Whether the frame is settled without a look at the input.
    [[nodiscard]] bool gives_frame() const;
};

// Adds a profile file or, if there is no such file, the built-in or saved profile of that name. It leaves `partial`
// as it was. Throws UsageError.
void add_profile(const std::string& name, ProfileSpec& spec);

// Where profiles that are known by name are saved.
[[nodiscard]] std::filesystem::path profile_folder();
// The built-in ones, and then those saved.
[[nodiscard]] std::vector<std::string> profile_names();
// As one that `-p NAME` finds. Returns its path. Throws Failure.
std::string save_profile(const std::string& name, std::span<const profile::Value> values);

}  // namespace rebus::input
