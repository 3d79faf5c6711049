#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "station/io/output_file.h"

namespace rebus::io {

// What a full pipe had not taken when the run was stopped.
struct Unwritten {
    std::string name;
    std::uint64_t bytes;
    std::optional<std::uint64_t> lines;  // Of text.
};

// What went wrong with some files, sockets or devices.
struct Problems {
    Diagnostics diagnostics;
    std::vector<Unwritten> unwritten;  // Each has a warning too.

    void add(const Problems& more);
};

enum class FileContent : std::uint8_t { Lines, Bytes };

[[nodiscard]] Problems unwritten_in(const OutputFile& file, FileContent content);

// Writes and closes a file that is made all at once, such as the report. It does not throw Failure.
[[nodiscard]] Problems write_whole(OutputFile& file, std::string_view text);

}  // namespace rebus::io
