#include "station/commands/status_file.h"

#include <filesystem>
#include <mutex>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "station/io/destination.h"
#include "station/io/file.h"
#include "station/io/output_file.h"
#include "station/report/json_report.h"
#include "station/runtime/wall_clock.h"

namespace rebus::commands {
namespace {

constexpr Ticks update_interval = 1s;
constexpr std::size_t most_updates_queued = 2;

}  // namespace

struct StatusFile::Writer {
    // A full disk may have room again a second later, so a failure does not end the updates.
    void write(const report::RunResult& so_far, report::LinkState link) {
        try {
            io::replace_file(path, report::json_status(so_far, link));
        } catch (const Failure& problem) {
            const std::scoped_lock lock(mutex);
            failure = problem.what();
        }
    }

    std::string path;
    std::mutex mutex;
    std::optional<std::string> failure;  // Under the mutex.
};

StatusFile::StatusFile(std::string path)
    : writer_(std::make_shared<Writer>()), worker_(most_updates_queued, runtime::Worker::WhenFull::Drop) {
    std::error_code ignored;
    if (std::filesystem::exists(path, ignored) && !std::filesystem::is_regular_file(path, ignored))
        throw UsageError(fmt::format("{}: --status replaces its file each second, so name an ordinary file", path));
    const io::OutputFile can_be_written(io::FilePath{path});
    writer_->path = std::move(path);
}

bool StatusFile::is_due(report::LinkState link) const {
    return link != link_ || runtime::wall_clock() - updated_at_ >= update_interval;
}

void StatusFile::update(report::RunResult so_far, report::LinkState link) {
    link_ = link;
    updated_at_ = runtime::wall_clock();
    worker_.post([writer = writer_, so_far = std::move(so_far), link] { writer->write(so_far, link); }, 1);
}

void StatusFile::close(report::RunResult result, report::LinkState link) {
    is_stuck_ = !worker_.finish([writer = writer_, result = std::move(result), link] { writer->write(result, link); });
}

Diagnostics StatusFile::problems() const {
    if (is_stuck_)
        return {Diagnostic::failure(
            "status-too-slow",
            writer_->path + ": it has taken nothing for seconds, and is out of date; check its disk")};
    const std::scoped_lock lock(writer_->mutex);
    const auto failure = writer_->failure ? writer_->failure : worker_.failure();
    if (!failure) return {};
    return {Diagnostic::failure("status-failed", *failure)};
}

}  // namespace rebus::commands
