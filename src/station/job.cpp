#include "station/job.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <set>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "bus/replay/settings.h"
#include "setup/profile/given.h"
#include "setup/tmats/attributes.h"
#include "station/io/file.h"
#include "station/io/input.h"
#include "station/io/url.h"
#include "station/transmitter_group.h"

namespace rebus::station {
namespace {

std::string read_profile(const std::string& path) {
    constexpr std::size_t largest_toml = 15 << 20;
    constexpr std::size_t largest_tmats = 128 << 20;  // As large as a setup record may be.
    const std::atomic<bool> never = false;
    io::Input input(path, never);
    const std::string_view opening = text_of(input.start(io::Input::block_size));
    // Its opening is enough to say what it is.
    if (tmats::is_xml(opening)) return std::string(opening);
    const std::size_t limit = tmats::looks_like_tmats(opening) ? largest_tmats : largest_toml;
    std::string text;
    text.reserve(std::min(input.size().value_or(0), limit));
    io::for_each_block(input, ~std::uint64_t{0}, [&](Bytes block, std::uint64_t offset) {
        if (offset + block.size() > limit)
            throw Failure(
                fmt::format("{}: it is over {}, too large to be this kind of file", path, counted(limit, "byte")));
        text += text_of(block);
        return true;
    });
    return text;
}

bool is_blank_text(std::string_view text) {
    const auto is_visible = [](char c) { return c > ' ' && c <= '~'; };
    return std::ranges::none_of(text, is_visible) && trimmed(clean_text(text)).empty();
}

}  // namespace

bool Job::is_live() const { return !inputs.empty() && io::is_url(inputs.front()); }

bool names_file(std::string_view output) {
    return output != "null:" && !names_transmitter(output) && !io::is_url(output);
}

void check_live_job(const Job& job) {
    const replay::Settings& replay = job.profile.replay;
    if (job.task == Task::Encode || job.laps != 1 || replay.speed != 1 || replay.max_gap) {
        throw UsageError(fmt::format(
            "{}: a live input cannot be encoded, looped or played at another speed; use --capture, and then that file",
            printable(job.inputs.front())));
    }
    Job trial = job;
    // A setup record or detection may yet give the frame, but not where the profile does.
    if (job.layers.tmats || profile::Given(job.layers.values).find("pcm.words") != nullptr) settle_profile(trial, {});
}

std::filesystem::path profile_folder() {
    const auto variable = [](const char* name) {
        return std::filesystem::path(std::getenv(name) != nullptr ? std::getenv(name) : "");
    };
    return (variable("XDG_CONFIG_HOME").is_absolute() ? variable("XDG_CONFIG_HOME") : variable("HOME") / ".config") /
           "rebus" / "profiles";
}

std::vector<std::string> profile_names() {
    std::set<std::string> saved;
    std::error_code error;
    for (std::filesystem::directory_iterator file(profile_folder(), error), end; !error && file != end;
         file.increment(error)) {
        if (file->path().extension() == ".toml") saved.insert(file->path().stem());
    }
    std::vector<std::string> names;
    for (const profile::BuiltIn& built_in : profile::built_in_profiles())
        saved.erase(names.emplace_back(built_in.name));
    names.insert(names.end(), saved.begin(), saved.end());
    return names;
}

void add_profile(const std::string& name, Job& job) {
    std::error_code ignored;
    if (std::filesystem::exists(name, ignored) && !std::filesystem::is_directory(name, ignored)) {
        try {
            const std::string text = read_profile(name);
            if (is_blank_text(text))
                throw Failure(fmt::format("{}: it is empty; check that it was saved or copied whole", name));
            job.profile_files.push_back(name);
            return job.layers.add_file(text, name);
        } catch (const Failure& problem) {
            throw UsageError(problem.what());
        }
    }
    for (const profile::BuiltIn& built_in : profile::built_in_profiles()) {
        if (built_in.name == lower_case(name)) return job.layers.add_file(built_in.text, name);
    }
    const std::filesystem::path saved = profile_folder() / (name + ".toml");
    if (name.find('/') == std::string::npos && std::filesystem::is_regular_file(saved, ignored))
        return add_profile(saved, job);
    throw UsageError(fmt::format("{}: no such profile; give a file, or one of these profiles: {}", name,
                                 fmt::join(profile_names(), ", ")));
}

void settle_profile(Job& job, const tmats::Context& context) {
    tmats::ResolvedLayers settled = tmats::resolve_layers(job.layers, context, job.profile);
    job.profile = std::move(settled.profile);
    job.settled_values = std::move(settled.values);
    job.frame_source = std::move(settled.frame_source);
    job.bus_unknown = settled.bus_unknown;
    job.disputes = std::move(settled.disputes);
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
    for (const auto& path : {job.report, job.record, job.measurements, job.capture}) {
        if (path) written.push_back(*path);
    }
    for (const std::string& path : written) {
        if (!names_file(path)) continue;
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
