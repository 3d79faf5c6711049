#pragma once

#include <atomic>
#include <cstdint>
#include <string_view>

#include "base/bytes.h"
#include "station/io/output_file.h"
#include "station/outcome.h"

// What is written as a run ends, and what could not be.
namespace rebus::station {

enum class Content : std::uint8_t { Lines, Bytes };

// Counts, and warns of, what a full pipe had not taken when the run was stopped.
void add_unwritten(const io::OutputFile& file, Content content, Outcome& outcome);

// Writes a file that is made all at once, such as the report. What goes wrong is added to the outcome.
void write_whole(io::OutputFile& file, std::string_view text, Outcome& outcome);

// The same for standard output.
void print_whole(std::string_view text, const std::atomic<bool>* stop, Outcome& outcome);

// Writes to standard error. Once `stop` is set, it does not wait long for a full pipe.
void print_diagnostics(std::string_view text, const std::atomic<bool>& stop);

}  // namespace rebus::station
