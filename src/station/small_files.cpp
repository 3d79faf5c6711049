#include "station/small_files.h"

#include <filesystem>
#include <system_error>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "bus/analysis/reference.h"
#include "station/io/file.h"
#include "station/io/output_file.h"

namespace rebus::station {

std::string load_small_file(const std::string& path) {
    std::error_code ignored;
    // A pipe could keep the window waiting.
    if (std::filesystem::is_other(path, ignored)) throw Failure(path + ": this is a device or a pipe; choose a file");
    return io::read_small_file(path, analysis::Reference::largest_file);
}

void save_small_file(const std::string& path, std::string_view text, const Job* job) {
    if (job != nullptr)
        check_files_differ({.input = {.names = job->input.names, .capture = job->input.capture}, .outputs = {path}});
    io::OutputFile file(path);
    file.write(bytes_of(text));
    file.close();
}

}  // namespace rebus::station
