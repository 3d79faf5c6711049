#include "station/io/input.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <memory>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::io {
namespace {

constexpr std::size_t cache_line = 64;

// On some processors the kernel takes four times as long to copy into a buffer that lies as malloc leaves it.
std::span<std::uint8_t> aligned(std::vector<std::uint8_t>& buffer, std::size_t size) {
    void* start = buffer.data();
    std::size_t room = buffer.size();
    return {static_cast<std::uint8_t*>(std::align(cache_line, size, start, room)), size};
}

}  // namespace

Input::Input(const std::string& path, const std::atomic<bool>& stop)
    : name_(path == standard_stream ? "standard input" : path),
      stop_(&stop),
      // Without O_NONBLOCK, opening a named pipe would wait for its writer and ignore `stop`.
      file_(path == standard_stream ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)),
      block_(block_size + cache_line) {
    struct stat status {};
    if (!file_.is_open() || ::fstat(file_.get(), &status) != 0) {
        throw Failure(fmt::format("{}: cannot open it: {}; check the name and its permissions", name_, last_error()));
    }
    if (S_ISDIR(status.st_mode)) throw Failure(fmt::format("{}: this is a folder; name a file in it", name_));
    if (S_ISREG(status.st_mode)) {
        origin_ = static_cast<std::uint64_t>(std::clamp<off_t>(::lseek(file_.get(), 0, SEEK_CUR), 0, status.st_size));
        size_ = static_cast<std::uint64_t>(status.st_size) - origin_;
    } else {
        kept_.reserve(rereadable);
    }
}

Input::Input(std::string name, std::vector<std::uint8_t> bytes)
    : name_(std::move(name)),
      stop_(nullptr),
      size_(bytes.size()),
      kept_(std::move(bytes)),
      block_(block_size + cache_line) {}

Bytes Input::read(std::uint64_t offset) {
    // No block crosses the end of the part that is kept.
    const std::size_t room = offset < rereadable ? std::min(block_size, rereadable - offset) : block_size;
    const std::span into = aligned(block_, room);
    if (offset < kept_.size()) return Bytes(kept_).subspan(offset, std::min(into.size(), kept_.size() - offset));
    if (size_) return into.first(read_file(offset, into));
    assert(offset == taken_);
    const Bytes block = into.first(read_pipe(into));
    if (offset < rereadable) kept_.insert(kept_.end(), block.begin(), block.end());
    return block;
}

std::size_t Input::fill(std::uint64_t offset, std::span<std::uint8_t> into) {
    if (!size_ && offset < rereadable) start(std::min<std::uint64_t>(offset + into.size(), rereadable));
    std::size_t done = 0;
    while (done < into.size()) {
        const std::uint64_t at = offset + done;
        const std::span rest = into.subspan(done);
        std::size_t count = 0;
        if (at < kept_.size()) {
            count = std::min(rest.size(), kept_.size() - at);
            std::memcpy(rest.data(), &kept_[at], count);
        } else if (size_) {
            count = read_file(at, rest);
        } else if (at == taken_ && at >= rereadable) {
            count = read_pipe(rest);
        }
        if (count == 0) break;
        done += count;
    }
    return done;
}

Bytes Input::start(std::size_t count) {
    assert(count <= rereadable);
    while (kept_.size() < count) {
        const Bytes block = read(kept_.size());
        if (block.empty()) break;
        if (size_) kept_.insert(kept_.end(), block.begin(), block.end());
    }
    return Bytes(kept_).first(std::min(count, kept_.size()));
}

void Input::prepare_checksum() {
    assert(taken_ == 0);
    if (!size_) taken_sum_ = std::make_shared<Sha256>();
}

std::optional<Checksum> Input::checksum() {
    Sha256 of_file;
    if (size_) {
        for_each_block(*this, *size_, [&](Bytes block, std::uint64_t /*offset*/) { return of_file.add(block), true; });
    } else {
        go_on_ = {};
        while (taken_sum_ && read_pipe(block_) > 0) {
        }
    }
    if (stopped() || was_given_up_ || (!size_ && !taken_sum_)) return {};
    return (size_ ? of_file : *taken_sum_).so_far();
}

std::size_t Input::read_file(std::uint64_t offset, std::span<std::uint8_t> into) {
    while (file_.is_open() && !*stop_) {
        const ssize_t count = ::pread(file_.get(), into.data(), into.size(), static_cast<off_t>(origin_ + offset));
        if (count >= 0) return static_cast<std::size_t>(count);
        if (errno != EINTR) fail(offset);
    }
    return 0;
}

std::size_t Input::read_pipe(std::span<std::uint8_t> into) {
    constexpr int stop_check_ms = 20;
    while (!*stop_ && !ended_) {
        pollfd wait{file_.get(), POLLIN, 0};
        if (::poll(&wait, 1, stop_check_ms) <= 0) {
            ended_ = was_given_up_ = go_on_ && !go_on_();
            continue;
        }
        const ssize_t count = ::read(file_.get(), into.data(), into.size());
        if (count < 0 && errno != EINTR && errno != EAGAIN) fail(taken_);
        ended_ = count == 0;
        if (count > 0) {
            if (taken_sum_) taken_sum_->add(into.first(static_cast<std::size_t>(count)));
            taken_ += static_cast<std::uint64_t>(count);
            return static_cast<std::size_t>(count);
        }
    }
    return 0;
}

void Input::fail(std::uint64_t offset) const {
    throw Failure(
        fmt::format("{}: cannot read at byte {}: {}; check the disk or the source", name_, offset, last_error()));
}

}  // namespace rebus::io
