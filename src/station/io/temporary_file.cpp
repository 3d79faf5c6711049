#include "station/io/temporary_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <tuple>

#include <fmt/format.h>

#include "base/error.h"
#include "station/io/file.h"

namespace rebus::io {

void TemporaryFile::Close::operator()(std::FILE* file) const { std::ignore = std::fclose(file); }

TemporaryFile::TemporaryFile() {
    const char* chosen = ::secure_getenv("TMPDIR");
    folder_ = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
    std::string path = folder_ + "/rebus-XXXXXX";
    const int descriptor = ::mkostemp(path.data(), O_CLOEXEC);
    if (descriptor < 0) fail("create");
    ::unlink(path.c_str());
    file_.reset(::fdopen(descriptor, "w+b"));
    if (file_) return;
    ::close(descriptor);
    fail("open");
}

void TemporaryFile::write(Bytes bytes) {
    if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail("write");
}

void TemporaryFile::seek(std::uint64_t offset) {
    if (::fseeko(file_.get(), static_cast<off_t>(offset), SEEK_SET) != 0) fail("write");
}

std::string TemporaryFile::path() const { return fmt::format("/proc/self/fd/{}", ::fileno(file_.get())); }

std::uint64_t TemporaryFile::size() const {
    struct stat status {};
    if (::fstat(::fileno(file_.get()), &status) != 0) fail("read");
    return static_cast<std::uint64_t>(status.st_size);
}

void TemporaryFile::read(std::span<std::uint8_t> bytes) {
    if (std::fread(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail("read");
}

void TemporaryFile::fail(const char* doing) const {
    const std::string cause = last_error();
    throw Failure(fmt::format("{}: cannot {} a temporary file there: {}; set TMPDIR to a folder that has room", folder_,
                              doing, cause));
}

}  // namespace rebus::io
