#include "io/output_file.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include <filesystem>

#include "base/error.h"

namespace rebus::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t buffer_size = 256 << 10;
constexpr mode_t anyone_may_read_and_write = 0666;

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    if (path_ == standard_stream) return;
    std::error_code ignored;
    if (fs::is_directory(path_, ignored))
        throw Failure(fmt::format("{}: this is a folder; name a file to write", path_));
    const fs::path checked =
        fs::exists(path_, ignored) ? fs::path(path_) : fs::absolute(path_, ignored).parent_path() / ".";
    if (::access(checked.c_str(), W_OK) != 0) fail("create");
}

OutputFile::~OutputFile() {
    if (!spill_path_.empty()) ::unlink(spill_path_.c_str());
}

void OutputFile::write(Bytes bytes) {
    if (file_.is_open() && bytes.size() >= buffer_size) {
        flush();
        return send(bytes);
    }
    buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
    if (buffer_.size() < buffer_size) return;
    if (!file_.is_open()) spill();
    flush();
}

void OutputFile::rewrite_start(Bytes bytes) {
    commit();
    flush();
    if (path_ != standard_stream && ::pwrite(file_.get(), bytes.data(), bytes.size(), 0) < 0 && errno != ESPIPE)
        fail("finish");
}

void OutputFile::commit() {
    if (std::exchange(committed_, true)) return;
    std::error_code error;
    if (!spill_path_.empty()) fs::rename(spill_path_, fs::weakly_canonical(path_, error), error);
    errno = error.value();
    if (error) fail("replace");
    spill_path_.clear();
    if (!file_.is_open()) open_in_place();
}

void OutputFile::flush() {
    if (!file_.is_open()) return;
    send(buffer_);
    buffer_.clear();
}

void OutputFile::close() {
    commit();
    flush();
    if (!file_.close()) fail("finish");
}

void OutputFile::open_in_place() {
    file_ = Descriptor(path_ == standard_stream ? ::dup(STDOUT_FILENO)
                                                : ::open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC,
                                                         anyone_may_read_and_write));
    if (!file_.is_open()) fail("create");
}

void OutputFile::spill() {
    std::error_code ignored;
    if (path_ == standard_stream || !fs::is_regular_file(path_, ignored)) return open_in_place();
    const std::string beside =
        fs::weakly_canonical(path_, ignored).parent_path() / fmt::format(".rebus-{}-{}", ::getpid(), fmt::ptr(this));
    file_ = Descriptor(::open(beside.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, anyone_may_read_and_write));
    if (!file_.is_open()) fail("replace");
    spill_path_ = beside;
}

void OutputFile::send(Bytes bytes) {
    while (!bytes.empty() && !reader_left_) {
        const ssize_t count = ::write(file_.get(), bytes.data(), bytes.size());
        if (count >= 0) {
            bytes = bytes.subspan(static_cast<std::size_t>(count));
        } else if (errno == EAGAIN) {
            pollfd wait{file_.get(), POLLOUT, 0};
            ::poll(&wait, 1, -1);
        } else if (errno == EPIPE) {
            reader_left_ = true;
        } else if (errno != EINTR) {
            fail("write");
        }
    }
}

void OutputFile::fail(std::string_view doing) const {
    const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    throw Failure(fmt::format("{}: cannot {} it: {}; {}", path_ == standard_stream ? "standard output" : path_, doing,
                              last_error(),
                              full ? "it is incomplete, so make room or choose another disk and run again"
                                   : "check that its folder exists and that you may write there"));
}

}  // namespace rebus::io
