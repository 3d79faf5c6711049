#pragma once

#include <atomic>
#include <optional>

#include "station/io/destination.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/json_report.h"
#include "station/run_counts.h"

namespace rebus::station {

// The file of --report, if one was asked for.
class ReportFile {
public:
    // Throws Failure now if it could not be written.
    ReportFile(const std::optional<io::Destination>& destination, const std::atomic<bool>& stop) {
        if (destination) file_.emplace(*destination, &stop);
    }

    // Returns the result, with whatever went wrong in the writing.
    [[nodiscard]] RunResult write(RunResult result) {
        if (file_) append(result.diagnostics, io::write_whole(*file_, json_report(result)).diagnostics);
        return result;
    }

private:
    std::optional<io::OutputFile> file_;
};

}  // namespace rebus::station
