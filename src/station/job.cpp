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

void add_profile(const std::string& name, Job& job) {
    constexpr std::size_t largest_profile = 15 << 20;
    std::error_code ignored;
    if (std::filesystem::exists(name, ignored) && !std::filesystem::is_directory(name, ignored)) {
        try {
            const std::string text = io::read_small_file(name, largest_profile);
            if (trimmed(clean_text(text)).empty())
                throw Failure(fmt::format("{}: it is empty; check that it was saved or copied whole", name));
            job.profile_files.push_back(name);
            return job.layers.add_file(text, name);
        } catch (const Failure& problem) {
            throw UsageError(problem.what());
        }
    }
    std::vector<std::string_view> names;
    for (const profile::BuiltIn& built_in : profile::built_in_profiles()) {
        if (built_in.name == lower_case(name)) return job.layers.add_file(built_in.text, name);
        names.push_back(built_in.name);
    }
    throw UsageError(fmt::format("{}: no such profile; give a file, or one of the built-in profiles: {}", name,
                                 fmt::join(names, ", ")));
}

void settle_profile(Job& job, const profile::Context& context) {
    profile::Settled settled = profile::settle(job.layers, context, job.profile);
    job.profile = std::move(settled.profile);
    job.settled_values = std::move(settled.values);
    job.frame_source = std::move(settled.frame_source);
    job.bus_unknown = settled.bus_unknown;
    job.profile.replay.dating.as_on_board = job.profile.encoding == profile::Encoding::Aerospatiale;
    if (job.measurements && job.profile.measurements.empty())
        throw UsageError("--measurements has nothing to write; add a [[measurement]] table to a TOML profile");
}

void check_files_differ(const Job& job) {
    std::map<std::string, std::string> uses;
    const auto note_read = [&](const std::optional<std::string>& path, const char* use) {
        if (const auto file = path ? io::identity(*path, STDIN_FILENO) : std::nullopt) uses.emplace(*file, use);
    };
    for (const std::string& path : job.inputs) note_read(path, "the input");
    for (const std::string& path : job.profile_files) note_read(path, "the profile");

    std::vector<std::string> written = job.outputs;
    for (const auto& path : {job.report, job.record, job.measurements}) {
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
