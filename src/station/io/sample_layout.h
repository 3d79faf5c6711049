#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "base/bytes.h"
#include "base/sample_type.h"
#include "station/io/input.h"

namespace rebus::io {

[[nodiscard]] std::size_t size_of(SampleType type);

// Where a file's samples lie, and in what form.
struct SampleLayout {
    SampleType type = SampleType::Signed16;
    bool big_endian = false;
    std::size_t channels = 1;
    double rate = 0;
    std::uint64_t start = 0;
    std::optional<std::uint64_t> bytes;          // Unknown for a pipe.
    std::optional<std::uint64_t> claimed_bytes;  // What the header said, if that was wrong.
    std::optional<std::uint64_t> second_file;    // Where another WAV file has been joined on.

    [[nodiscard]] std::size_t frame_size() const { return channels * size_of(type); }
};

[[nodiscard]] bool looks_like_wav(Bytes start);

// Reads a WAV or RF64 header. A recorder that is stopped, or passes 4 GiB, leaves a wrong length there, which
// libsndfile would believe. Here it counts only if whole chunks fill the rest of the file. Throws Failure.
[[nodiscard]] SampleLayout read_wav_layout(Input& input);

}  // namespace rebus::io
