#include "station/job.h"

#include <unistd.h>

#include <algorithm>
#include <map>
#include <tuple>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/replay/settings.h"
#include "setup/profile/given.h"
#include "station/io/file.h"
#include "station/io/url.h"
#include "station/resolver.h"
#include "station/transmitter_group.h"

namespace rebus::station {

bool names_file(std::string_view output) {
    return output != "null:" && !names_transmitter(output) && !io::is_url(output);
}

void check_live_job(const Job& job) {
    const replay::Settings& replay = job.input.profile.sketch.replay;
    if (job.task == Task::Encode || job.laps != 1 || replay.speed != 1 || replay.max_gap) {
        throw UsageError(fmt::format(
            "{}: a live input cannot be encoded, looped or played at another speed; use --capture, and then that file",
            printable(job.input.names.front())));
    }
    // A setup record or detection may yet give the frame, but not where the profile does.
    if (job.input.profile.gives_frame()) std::ignore = resolve_stated(job.input.profile);
}

InputSpec input_for(const Job& job) {
    InputSpec input = job.input;
    if (job.measurements && profile::Given(input.profile.layers.values).items("measurement").empty())
        throw UsageError("--measurements has nothing to write; add a [[measurement]] table to a TOML profile");
    if (job.measurements || job.record) input.need = Need::Frames;
    if (job.task == Task::Inspect) input.need = Need::Description;
    if (job.task == Task::BitErrorTest) input.need = Need::Bits;
    input.will_be_encoded = job.task == Task::Encode;
    input.is_waited_on = std::ranges::any_of(
        job.outputs, [](const std::string& output) { return output != "null:" && !names_file(output); });
    return input;
}

void check_files_differ(const Job& job) {
    std::map<std::string, std::string> uses;
    const auto note_read = [&](const std::optional<std::string>& path, const char* use) {
        if (const auto file = path ? io::identity(*path, STDIN_FILENO) : std::nullopt) uses.emplace(*file, use);
    };
    for (const std::string& path : job.input.names) note_read(path, "the input");
    for (const std::string& path : job.input.profile.files) note_read(path, "the profile");

    std::vector<std::string> written = job.outputs;
    for (const auto& path : {job.report, job.record, job.measurements, job.input.capture}) {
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
