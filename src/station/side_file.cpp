#include "station/side_file.h"

#include <fmt/format.h>

#include "base/text.h"

namespace rebus::station {

SideFile::SideFile(const std::string& path, bool live) : path_(path), file_(std::make_shared<io::OutputFile>(path)) {
    constexpr std::size_t queue_bytes = 64 << 20;
    if (live) worker_.emplace(queue_bytes, Worker::WhenFull::Drop);
}

void SideFile::write(Bytes bytes) {
    worker_ ? void(unposted_.insert(unposted_.end(), bytes.begin(), bytes.end())) : file_->write(bytes);
}

void SideFile::commit() {
    if (!worker_) file_->commit();
}

void SideFile::flush() {
    if (!worker_) return file_->flush();
    const std::size_t size = unposted_.size();
    const auto write_out = [file = file_, bytes = std::exchange(unposted_, {})] {
        file->commit();
        file->write(bytes);
        file->flush();
    };
    if (size > 0 && !worker_->post(write_out, size)) dropped_ += size;
}

void SideFile::close() {
    if (!worker_) return file_->close();
    flush();
    stuck_ = !worker_->finish([file = file_] { file->close(); });
}

void SideFile::add_counts(Outcome& outcome) const {
    if (const auto failure = worker_ ? worker_->failure() : std::nullopt) {
        outcome.failures.push_back(*failure);
    } else if (stuck_ || dropped_ > 0) {
        outcome.failures.push_back(
            fmt::format("{}: it could not keep up, and lacks at least {}; give it a faster disk or reader", path_,
                        counted(dropped_, "byte")));
    }
}

}  // namespace rebus::station
