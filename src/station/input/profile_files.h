#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "setup/profile/value.h"
#include "station/input/profile_spec.h"
#include "station/io/input.h"

namespace rebus::input {

// For each name: the file, or if there is no such file, the built-in or saved profile. Throws UsageError.
[[nodiscard]] ProfileSpec load_profiles(std::span<const std::string> names,
                                        std::span<const profile::Value> overrides = {});

// All of it. Throws Failure if it is too large for its kind.
[[nodiscard]] std::string read_profile_text(io::Input& input);

// Where profiles that are known by name are saved.
[[nodiscard]] std::filesystem::path profile_folder();
// The built-in ones, and then those saved.
[[nodiscard]] std::vector<std::string> profile_names();
// As one that `-p NAME` finds. Returns its path. Throws Failure.
std::string save_profile(const std::string& name, std::span<const profile::Value> values);

}  // namespace rebus::input
