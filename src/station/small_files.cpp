#include "station/small_files.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <tuple>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "bus/analysis/reference.h"
#include "setup/profile/profile.h"
#include "station/io/file.h"
#include "station/io/output_file.h"

namespace rebus::station {

std::string load_small_file(const std::string& path) {
    std::error_code ignored;
    // A pipe could keep the window waiting.
    if (std::filesystem::is_other(path, ignored)) throw Failure(path + ": this is a device or a pipe; choose a file");
    return io::read_small_file(path, analysis::Reference::largest_file);
}

void save_small_file(const std::string& path, std::string_view text, const Job* job) {
    if (job != nullptr) check_files_differ({.inputs = job->inputs, .outputs = {path}, .capture = job->capture});
    io::OutputFile file(path);
    file.write(bytes_of(text));
    file.close();
}

std::string save_profile(const std::string& name, std::span<const profile::Value> values) {
    const auto is_built_in = [&](const profile::BuiltIn& built_in) { return built_in.name == lower_case(name); };
    if (name.empty() || name.find('/') != std::string::npos ||
        std::ranges::any_of(profile::built_in_profiles(), is_built_in))
        throw Failure(
            fmt::format("a profile cannot be called \"{}\"; give a name without a slash that no built-in one has",
                        printable(name)));
    std::ignore = profile::make_profile(values);
    std::error_code ignored;
    std::filesystem::create_directories(profile_folder(), ignored);
    const std::string path = profile_folder() / (name + ".toml");
    save_small_file(path, "# Saved by rebus-console.\n" + profile::write_toml(values), nullptr);
    return path;
}

}  // namespace rebus::station
