#include "station/job.h"

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <map>

#include "base/error.h"
#include "base/text.h"
#include "io/file.h"
#include "station/rack.h"

namespace rebus::station {

std::vector<profile::Value> read_profile(const std::string& name) {
    constexpr std::size_t largest_profile = 4 << 20;
    std::error_code ignored;
    if (std::filesystem::exists(name, ignored) && !std::filesystem::is_directory(name, ignored)) {
        try {
            return profile::read_toml(io::read_small_file(name, largest_profile), name);
        } catch (const Failure& problem) {
            throw UsageError(problem.what());
        }
    }
    std::vector<std::string_view> names;
    for (const profile::BuiltIn& built_in : profile::built_in_profiles()) {
        if (built_in.name == lower_case(name)) return profile::read_toml(built_in.text, name);
        names.push_back(built_in.name);
    }
    throw UsageError(fmt::format("{}: no such profile; give a file, or one of the built-in profiles: {}", name,
                                 fmt::join(names, ", ")));
}

void check_files_differ(const Job& job) {
    std::map<std::string, std::string> uses;
    const auto note_read = [&](const std::optional<std::string>& path, const char* use) {
        if (const auto file = path ? io::identity(*path, STDIN_FILENO) : std::nullopt) uses.emplace(*file, use);
    };
    note_read(job.input, "the input");
    note_read(job.profile_name, "the profile");

    std::vector<std::string> written = job.outputs;
    for (const auto& path : {job.report, job.record}) {
        if (path) written.push_back(*path);
    }
    for (const std::string& path : written) {
        if (path == "null:" || names_transmitter(path)) continue;
        auto file = io::identity(path, STDOUT_FILENO);
        if (!file && path == io::standard_stream) file = path;
        if (!file) continue;
        if (const auto [use, is_new] = uses.emplace(*file, "another output"); !is_new) {
            throw UsageError(fmt::format("{}: this output is also {}; give it a name of its own",
                                         path == io::standard_stream ? "standard output" : path, use->second));
        }
    }
}

}  // namespace rebus::station
