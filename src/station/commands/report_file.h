#pragma once

#include <atomic>
#include <optional>

#include "station/io/destination.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/report/json_report.h"
#include "station/report/run_counts.h"

namespace rebus::commands {

// The file of --report, if one was asked for.
class ReportFile {
public:
    // Throws Failure now if it could not be written.
    ReportFile(const std::optional<io::Destination>& destination, const std::atomic<bool>& stop) {
        if (destination) file_.emplace(*destination, &stop);
    }

    // Returns the result, with whatever went wrong in the writing.
    [[nodiscard]] report::RunResult write(report::RunResult result) {
        if (file_) append(result.diagnostics, io::write_whole(*file_, report::json_report(result)).diagnostics);
        return result;
    }

private:
    std::optional<io::OutputFile> file_;
};

}  // namespace rebus::commands
