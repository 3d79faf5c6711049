#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "station/input/input_spec.h"
#include "station/input/profile_spec.h"
#include "station/io/destination.h"
#include "station/io/fresh_names.h"

namespace rebus::output {

enum class FileFormat : std::uint8_t { Text, Csv, JsonLines, Json, Chapter10, Vcd, Bits, Wav, Html };

// What the user asked to be written.
struct OutputSpec {
    std::vector<io::Destination> destinations;
    bool is_default = false;            // The user named none.
    std::optional<std::string> format;  // As it was typed, for outputs whose names do not tell.
    std::optional<io::Destination> report;
    std::optional<io::Destination> record;
    std::optional<io::Destination> frames;
    std::optional<io::Destination> measurements;
    std::optional<io::Destination> wide;
    std::optional<double> wide_rate_hz;
    std::vector<io::Destination> events;

    // Of the formats that a command can write: the one that a file's ending tells; or else --format's; or else, for
    // what has no name to go by, the first.
    [[nodiscard]] std::optional<FileFormat> format_for(const io::Destination& destination,
                                                       std::span<const FileFormat> possible) const;

    [[nodiscard]] bool has_standard_output() const;
    [[nodiscard]] bool has_value_file() const { return measurements || wide; }
    [[nodiscard]] bool has_side_file() const { return record || frames || has_value_file(); }
};

// For -o. Throws UsageError.
[[nodiscard]] io::Destination parse_destination(const std::string& name);

// The same, with each file under its first free name.
[[nodiscard]] OutputSpec with_fresh_names(OutputSpec spec, io::FreshNames& names);

// Throws UsageError if a run would write over something that it reads, or write one file twice.
void check_files_differ(const input::InputSpec& input, const OutputSpec& output);
// Throws UsageError if --measurements or --wide would have nothing to write.
void check_measurements(const profile::Profile& profile, const OutputSpec& output);

}  // namespace rebus::output
