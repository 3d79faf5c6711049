#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/sample_type.h"
#include "station/io/input.h"

namespace rebus::io {

[[nodiscard]] std::size_t size_of(SampleType type);

// Gives a compressed file's samples as if they lay in a plain one. Throws Failure.
class SampleDecoder {
public:
    virtual ~SampleDecoder() = default;
    // As Input::fill.
    virtual std::size_t fill(std::uint64_t offset, std::span<std::uint8_t> into) = 0;
    // Of the compressed file.
    [[nodiscard]] virtual std::uint64_t header_bytes() const { return 0; }
    // What has been found wrong with the file so far.
    [[nodiscard]] virtual Diagnostics damage() const = 0;
};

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
    std::shared_ptr<SampleDecoder> decoder;  // If there is one, the layout is that of its bytes, and not the file's.
    bool is_flac = false;                    // Its header cannot state a rate of over 1,048,575.

    [[nodiscard]] std::size_t frame_size() const { return channels * size_of(type); }
    // As Input::fill, from the first sample on.
    std::size_t fill(Input& file, std::uint64_t offset, std::span<std::uint8_t> into) const {
        return decoder ? decoder->fill(offset, into) : file.fill(start + offset, into);
    }
};

// Throws Failure if a header gives none, or too many.
void check_channel_count(const std::string& name, std::size_t channels);

[[nodiscard]] bool looks_like_wav(Bytes start);

// Reads a WAV or RF64 header. A recorder that is stopped, or passes 4 GiB, leaves a wrong length there, which
// libsndfile would believe. Here it counts only if whole chunks fill the rest of the file. Throws Failure.
[[nodiscard]] SampleLayout read_wav_layout(Input& input);

}  // namespace rebus::io
