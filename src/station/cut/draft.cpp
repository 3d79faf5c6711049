#include "station/cut/draft.h"

#include <unistd.h>

#include <filesystem>
#include <system_error>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "station/cut/cutter.h"
#include "station/io/file.h"
#include "station/io/input.h"
#include "station/io/output_file.h"

namespace rebus::cut {

namespace fs = std::filesystem;

Draft::Draft(io::Destination output, const std::atomic<bool>& stop) : output_(std::move(output)), stop_(&stop) {
    const io::OutputFile checked(output_);
    std::error_code ignored;
    const auto* file = std::get_if<io::FilePath>(&output_);
    if (file != nullptr && (fs::is_regular_file(file->path, ignored) || !fs::exists(file->path, ignored)))
        replaced_ = fs::weakly_canonical(fs::absolute(file->path, ignored), ignored);
    const fs::path folder = replaced_.empty() ? fs::temp_directory_path(ignored) : fs::path(replaced_).parent_path();
    // An error in writing names it, so its name recalls the output's.
    const std::string name = fs::path(replaced_).filename();
    path_ = io::create_numbered(folder / fmt::format(".rebus-cut-{}-{:.100}", ::getpid(), name));
}

Draft::~Draft() {
    if (!path_.empty()) ::unlink(path_.c_str());
}

void Draft::publish() {
    if (replaced_.empty()) {
        io::Input draft(path_, *stop_);
        io::OutputFile output(output_, stop_);
        output.commit();
        copy_bytes(draft, {0, draft.size().value_or(0)}, output);
        output.close();
        if (*stop_) throw Failure(fmt::format("{}: stopped before all was written; run it again", output.name()));
        return;
    }
    std::error_code error;
    if (const fs::file_status old = fs::status(replaced_, error); fs::exists(old))
        fs::permissions(path_, old.permissions(), error);
    fs::rename(path_, replaced_, error);
    if (error) {
        throw Failure(fmt::format("{}: cannot replace it: {}; check that you may write in its folder",
                                  io::title_of(output_), error.message()));
    }
    path_.clear();
}

}  // namespace rebus::cut
