#include "station/io/fresh_names.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <variant>

#include <fmt/format.h>

#include "station/io/file.h"

namespace rebus::io {

FreshNames::~FreshNames() {
    namespace fs = std::filesystem;
    std::error_code ignored;
    for (const std::string& path : created_) {
        if (fs::is_regular_file(path, ignored) && fs::file_size(path, ignored) == 0) fs::remove(path, ignored);
    }
}

Destination FreshNames::claim(const Destination& wanted) {
    const auto* file = std::get_if<FilePath>(&wanted);
    if (file == nullptr) return wanted;
    const std::string fresh = create_numbered(file->path);
    created_.push_back(fresh);
    if (fresh != file->path) notices_.push_back(fmt::format("{} exists, so this run writes {}", file->path, fresh));
    return FilePath{fresh};
}

std::optional<Destination> FreshNames::claim_if_any(const std::optional<Destination>& wanted) {
    if (!wanted) return {};
    return claim(*wanted);
}

}  // namespace rebus::io
