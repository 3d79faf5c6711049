#include "station/session/small_files.h"

#include <filesystem>
#include <system_error>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "bus/analysis/reference.h"
#include "station/io/destination.h"
#include "station/io/file.h"
#include "station/io/output_file.h"
#include "station/output/output_spec.h"

namespace rebus::session {

void check_is_plain_file(const std::string& path) {
    std::error_code ignored;
    if (std::filesystem::is_other(path, ignored)) throw Failure(path + ": this is a device or a pipe; choose a file");
}

std::string load_small_file(const std::string& path) {
    check_is_plain_file(path);
    return io::read_small_file(path, analysis::Reference::largest_file);
}

void save_small_file(const std::string& path, std::string_view text, const input::InputSpec* input) {
    if (input != nullptr) output::check_files_differ(*input, {.destinations = {io::FilePath{path}}});
    io::OutputFile file(io::FilePath{path});
    file.write(bytes_of(text));
    file.close();
}

}  // namespace rebus::session
