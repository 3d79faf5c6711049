#include "station/io/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <system_error>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "station/io/input.h"

namespace rebus::io {

namespace fs = std::filesystem;

bool Descriptor::close() { return number_ < 0 || ::close(std::exchange(number_, -1)) == 0; }

std::optional<std::string> identity(const std::string& path, int standard) {
    struct stat status {};
    if ((path == standard_stream ? ::fstat(standard, &status) : ::stat(path.c_str(), &status)) == 0) {
        if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode)) return {};
        return fmt::format("{}:{}", status.st_dev, status.st_ino);
    }
    std::error_code ignored;
    const fs::path full = fs::absolute(path, ignored);
    // A link to nothing is written through.
    return fs::weakly_canonical(
               fs::is_symlink(full, ignored) ? full.parent_path() / fs::read_symlink(full, ignored) : full, ignored)
        .string();
}

std::string create_numbered(const std::string& path) {
    std::error_code ignored;
    if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) return path;
    const std::string ending = fs::path(path).extension();
    for (unsigned number = 1;; ++number) {
        std::string name =
            number == 1 ? path : fmt::format("{}-{}{}", path.substr(0, path.size() - ending.size()), number, ending);
        if (Descriptor(::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)).is_open()) return name;
        if (errno != EEXIST)
            throw Failure(
                fmt::format("{}: cannot create it: {}; check that its folder exists and that you may write there", name,
                            last_error()));
    }
}

void replace_file(const std::string& path, std::string_view text) {
    std::error_code error;
    const fs::path target = fs::weakly_canonical(fs::absolute(path, error), error);  // A link stays a link.
    const fs::path beside = target.parent_path() / fmt::format(".{}.rebus-{}", target.filename().string(), ::getpid());
    std::ofstream file(beside, std::ios::binary);
    file << text;
    file.close();
    if (file && ::rename(beside.c_str(), target.c_str()) == 0) return;
    const std::string cause = last_error();
    fs::remove(beside, error);
    throw Failure(fmt::format("{}: cannot replace it: {}; check that its folder exists, has room, and may be written",
                              path, cause));
}

std::string last_error() { return std::generic_category().message(errno); }

std::string read_small_file(const std::string& path, std::size_t limit) {
    const std::atomic<bool> never = false;
    Input input(path, never);
    const Bytes bytes = input.start(limit + 1);
    if (bytes.size() > limit)
        throw Failure(
            fmt::format("{}: it is over {}, too large to be this kind of file", path, counted(limit, "byte")));
    return std::string(text_of(bytes));
}

}  // namespace rebus::io
