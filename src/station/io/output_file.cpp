#include "station/io/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <climits>
#include <filesystem>
#include <system_error>
#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t buffer_size = 256 << 10;
constexpr mode_t anyone_may_read_and_write = 0666;

}  // namespace

OutputFile::OutputFile(const Destination& destination, const std::atomic<bool>* stop)
    : path_(title_of(destination)),
      is_standard_output_(std::holds_alternative<StandardOutput>(destination)),
      is_nowhere_(std::holds_alternative<Nowhere>(destination)),
      patience_(stop) {
    assert(!is_real_time(destination));
    if (is_standard_output_ || is_nowhere_) return;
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
    if (is_nowhere_) return;
    if (is_open() && bytes.size() >= buffer_size) {
        flush();
        return send(bytes);
    }
    buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
    if (buffer_.size() < buffer_size) return;
    if (!is_open()) spill();
    flush();
}

void OutputFile::rewrite_start(Bytes bytes) {
    commit();
    flush();
    if (is_standard_output_ || !file_.is_open()) return;
    if (::pwrite(file_.get(), bytes.data(), bytes.size(), 0) < 0 && errno != ESPIPE) fail("finish");
}

void OutputFile::commit() {
    if (std::exchange(committed_, true) || is_nowhere_) return;
    std::error_code error;
    if (!spill_path_.empty()) fs::rename(spill_path_, fs::weakly_canonical(path_, error), error);
    errno = error.value();
    if (error) fail("replace");
    spill_path_.clear();
    if (!is_open()) open_in_place();
}

void OutputFile::flush() {
    if (!is_open()) return;
    send(buffer_);
    buffer_.clear();
}

void OutputFile::sync() {
    flush();
    if (file_.is_open() && ::fdatasync(file_.get()) != 0 && errno != EINVAL) fail("finish");
}

void OutputFile::close() {
    commit();
    flush();
    if (!file_.close()) fail("finish");
}

void OutputFile::close_without_replacing() {
    const bool is_in_place = committed_ || (file_.is_open() && spill_path_.empty());
    if (!is_in_place && !is_standard_output_ && !is_nowhere_) path_ = create_numbered(path_);
    close();
}

void OutputFile::open_in_place() {
    if (is_standard_output_) return open_standard_output();
    std::error_code ignored;
    const bool is_fifo = fs::is_fifo(path_, ignored);
    // Without O_NONBLOCK, a named pipe would wait for its reader and ignore the stop.
    const int flags = O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | (is_fifo ? O_NONBLOCK : 0);
    do {
        const int number = ::open(path_.c_str(), flags, anyone_may_read_and_write);
        if (number < 0 && !(is_fifo && errno == ENXIO)) fail("create");
        file_ = Descriptor(number);
    } while (!file_.is_open() && patience_.wait_a_moment());
}

void OutputFile::open_standard_output() {
    struct stat status {};
    if (::fstat(STDOUT_FILENO, &status) != 0) fail("write");
    // Other programs share the descriptor's flags, so a pipe is opened again to make it non-blocking for us alone.
    if (S_ISFIFO(status.st_mode)) file_ = Descriptor(::open("/proc/self/fd/1", O_WRONLY | O_NONBLOCK | O_CLOEXEC));
    if (file_.is_open()) return;
    may_block_ = S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) || ::isatty(STDOUT_FILENO) != 0;
    file_ = Descriptor(::dup(STDOUT_FILENO));
    if (!file_.is_open()) fail("create");
}

void OutputFile::spill() {
    std::error_code ignored;
    if (is_standard_output_ || !fs::is_regular_file(path_, ignored)) return open_in_place();
    const std::string beside =
        fs::weakly_canonical(path_, ignored).parent_path() / fmt::format(".rebus-{}-{}", ::getpid(), fmt::ptr(this));
    file_ = Descriptor(::open(beside.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, anyone_may_read_and_write));
    if (!file_.is_open()) fail("replace");
    spill_path_ = beside;
}

void OutputFile::send(Bytes bytes) {
    bool is_full = false;
    while (!bytes.empty() && !reader_left_ && !patience_.has_run_out()) {
        if ((is_full || may_block_) && !patience_.wait_for_room(file_.get())) break;
        // A pipe that has room at all has room for so much.
        const std::size_t size = may_block_ ? std::min<std::size_t>(bytes.size(), PIPE_BUF) : bytes.size();
        const ssize_t count = ::write(file_.get(), bytes.data(), size);
        is_full = count < 0 && errno == EAGAIN;
        if (count >= 0) {
            bytes = bytes.subspan(static_cast<std::size_t>(count));
        } else if (errno == EPIPE) {
            reader_left_ = true;
        } else if (!is_full && errno != EINTR) {
            fail("write");
        }
    }
    if (reader_left_) return;
    unwritten_bytes_ += bytes.size();
    unwritten_lines_ += static_cast<std::uint64_t>(std::ranges::count(bytes, '\n'));
}

void OutputFile::fail(std::string_view doing) const {
    const bool full = errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
    const std::string cause = last_error();
    throw Failure(fmt::format("{}: cannot {} it: {}; {}", name(), doing, cause,
                              full ? "it is incomplete, so make room or choose another disk and run again"
                                   : "check that its folder exists and that you may write there"));
}

}  // namespace rebus::io
