#include "station/fresh_names.h"

#include <algorithm>
#include <filesystem>
#include <system_error>

#include <fmt/format.h>

#include "station/io/file.h"

namespace rebus::station {

FreshNames::~FreshNames() {
    namespace fs = std::filesystem;
    std::error_code ignored;
    for (const std::string& path : created_) {
        if (fs::is_regular_file(path, ignored) && fs::file_size(path, ignored) == 0) fs::remove(path, ignored);
    }
}

std::vector<std::string> FreshNames::give_to(Job& job) {
    std::vector<std::string> lines;
    const auto claim = [&](std::string& path) {
        if (!names_file(path) || path == io::standard_stream) return;
        const std::string& fresh = created_.emplace_back(io::create_numbered(path));
        if (fresh != path) lines.push_back(fmt::format("{} exists, so this run writes {}", path, fresh));
        path = fresh;
    };
    std::ranges::for_each(job.outputs, claim);
    for (auto* path : {&job.input.capture, &job.report, &job.record, &job.measurements}) {
        if (*path) claim(**path);
    }
    return lines;
}

}  // namespace rebus::station
