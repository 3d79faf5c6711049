#include "station/side_file.h"

#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::station {

SideFile::SideFile(const std::string& path, Content content, bool live, const std::atomic<bool>& stop)
    : content_(content), file_(std::make_shared<io::OutputFile>(path, &stop)) {
    constexpr std::size_t queue_bytes = 64 << 20;
    if (live) worker_.emplace(queue_bytes, Worker::WhenFull::Drop);
}

template <class Action>
void SideFile::attempt(Action action) {
    try {
        if (!failure_) action();
    } catch (const Failure& failure) {
        failure_ = failure.what();
    }
}

void SideFile::write(Bytes bytes) {
    if (!worker_) return attempt([&] { file_->write(bytes); });
    unposted_.insert(unposted_.end(), bytes.begin(), bytes.end());
}

void SideFile::commit() {
    if (!worker_) attempt([&] { file_->commit(); });
}

void SideFile::flush() {
    if (!worker_) return attempt([&] { file_->flush(); });
    const std::size_t size = unposted_.size();
    const auto write_out = [file = file_, bytes = std::exchange(unposted_, {})] {
        file->commit();
        file->write(bytes);
        file->flush();
    };
    if (size > 0 && !worker_->post(write_out, size)) dropped_ += size;
}

void SideFile::close() {
    if (!worker_) return attempt([&] { file_->close(); });
    flush();
    stuck_ = !worker_->finish([file = file_] { file->close(); });
}

void SideFile::add_counts(Outcome& outcome) const {
    add_unwritten(*file_, content_, outcome);
    if (const auto failure = worker_ ? worker_->failure() : failure_) {
        outcome.failures.push_back(*failure);
    } else if (stuck_ || dropped_ > 0) {
        outcome.failures.push_back(
            fmt::format("{}: it could not keep up, and lacks at least {}; give it a faster disk or reader",
                        file_->name(), counted(dropped_, "byte")));
    }
}

}  // namespace rebus::station
