#include "station/output/side_file.h"

#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"

namespace rebus::output {

SideFile::SideFile(const io::Destination& destination, io::FileContent content, bool live,
                   const std::atomic<bool>& stop)
    : content_(content), file_(std::make_shared<io::OutputFile>(destination, &stop)) {
    constexpr std::size_t queue_bytes = 64 << 20;
    if (live) worker_.emplace(queue_bytes, runtime::Worker::WhenFull::Drop);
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

void SideFile::close_without_replacing() {
    attempt([&] { file_->close_without_replacing(); });
}

io::Problems SideFile::problems() const {
    io::Problems problems = io::unwritten_in(*file_, content_);
    const std::string name = file_->name();
    if (const auto failure = worker_ ? worker_->failure() : failure_) {
        problems.diagnostics.push_back(Diagnostic::failure("file-failed", *failure, name));
    } else if (stuck_ || dropped_ > 0) {
        const std::string lacking = dropped_ > 0 ? "at least " + counted(dropped_, "byte") : "its end";
        const std::string text =
            fmt::format("{}: it could not keep up, and lacks {}; give it a faster disk or reader", name, lacking);
        problems.diagnostics.push_back(Diagnostic::failure("output-too-slow", text, name));
    }
    return problems;
}

}  // namespace rebus::output
