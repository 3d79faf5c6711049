#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "station/input/input_spec.h"
#include "station/input/profile_spec.h"

namespace rebus::input {

// Turns the offsets of an input's reader into places in its file.
struct Ruler {
    std::size_t channels = 0;                    // Of samples. It is 0 for bits, whose places are in bytes.
    double sample_rate = 0;                      // As the file is played.
    std::uint64_t origin = 0;                    // The bytes before offset 0, in the direction of play.
    std::uint64_t leader = 0;                    // The last so many of those were skipped as blank.
    std::optional<std::uint64_t> reversed_size;  // The whole file's, if it is played from its end.

    [[nodiscard]] bool is_tape() const { return channels > 0; }
    // No offset lies within so many bytes.
    [[nodiscard]] std::size_t unit() const { return is_tape() ? channels * sizeof(std::int16_t) : 1; }
    [[nodiscard]] std::uint64_t rounded(std::uint64_t bytes) const { return bytes - bytes % unit(); }
    // How long so many bytes of samples last.
    [[nodiscard]] double seconds(std::uint64_t bytes) const {
        return static_cast<double>(bytes) / static_cast<double>(unit()) / sample_rate;
    }

    // From the file's start, in seconds for samples and in bytes for bits.
    struct Span {
        double from = 0;
        double to = 0;
    };
    [[nodiscard]] Span span(std::uint64_t begin, std::uint64_t end) const;
    // As "15.000 to 16.214 s" or "bytes 0 to 1,234".
    [[nodiscard]] std::string text(std::uint64_t begin, std::uint64_t end) const;
};

// A file or a pipe that may hold further recordings, in other formats.
struct Reel {
    Ruler ruler;
    std::shared_ptr<const ProfileSpec> stated;  // It holds for every recording.
};

[[nodiscard]] Reel reel_of(const Ruler& ruler, ProfileSpec stated);

// Bytes of a file, from its start.
struct ByteRange {
    std::uint64_t begin = 0;
    std::uint64_t end = 0;

    // The same bytes, counted in the direction of play.
    [[nodiscard]] ByteRange as_played(const Ruler& ruler) const;
};

// Where a place lies in a file of so many bytes, if that is known. Throws UsageError if it lies beyond the end.
[[nodiscard]] ByteRange bytes_at(const TapePlace& place, double units_per_second, std::size_t unit,
                                 std::optional<std::uint64_t> size, const std::string& name);

}  // namespace rebus::input
