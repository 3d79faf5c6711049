#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "station/io/problems.h"
#include "station/io/sha256.h"

namespace rebus::input {

struct ListenerCounts {
    std::uint64_t datagrams = 0;
    std::uint64_t bytes = 0;
    std::uint64_t not_captured = 0;  // Datagrams, for want of room in a queue.
    std::uint64_t not_decoded = 0;
    std::string problem;  // Why there is no connection.
    std::optional<std::string> capture;
    bool capture_failed = false;
};

struct CaptureFileCounts {
    std::string damage;
    std::uint64_t incomplete_datagrams;
    std::uint64_t other_datagrams;
};

struct FileChecksum {
    std::string name;
    std::optional<io::Checksum> checksum;  // Nothing if the run was stopped before the file's end.
};

// Of an input before any stage has seen it.
struct InputCounts {
    std::optional<ListenerCounts> listener;  // For a live input.
    std::optional<CaptureFileCounts> capture_file;
    io::Problems problems;
};

}  // namespace rebus::input
