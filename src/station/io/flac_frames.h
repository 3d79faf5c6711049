#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <span>
#include <vector>

#include <FLAC/stream_decoder.h>

#include "station/io/input.h"
#include "station/io/sample_layout.h"

namespace rebus::io {

// A FLAC stream's frames that pass their checks, from any byte on. This uses libFLAC itself, since libsndfile does not
// tell which samples damage has cost, and cannot seek near it. Throws Failure.
class FlacFrames {
public:
    struct Frame {
        std::uint64_t first = 0;  // Samples are counted for one channel, by the numbers in the frames' headers.
        std::uint64_t end = 0;
        std::uint64_t end_byte = 0;
        std::vector<std::uint8_t> bytes;  // In the form that the layout gives.
    };

    // Reads the header.
    explicit FlacFrames(Input& input);
    FlacFrames(const FlacFrames&) = delete;
    FlacFrames& operator=(const FlacFrames&) = delete;

    // The next frame is then the first that starts at this byte or later.
    void go_to(std::uint64_t byte);
    // Returns false at the end. The frame is then still the last one.
    bool next();
    [[nodiscard]] const Frame& frame() const { return frame_; }

    // Without its length. It starts where the first frame does.
    [[nodiscard]] const SampleLayout& layout() const { return layout_; }
    // What the header says, or 0.
    [[nodiscard]] std::uint64_t claimed_samples() const { return claimed_samples_; }
    [[nodiscard]] std::uint64_t bytes_read() const { return at_; }

private:
    void open();
    FLAC__StreamDecoderReadStatus read(std::uint8_t* into, std::size_t& count);
    std::size_t read_pipe(std::span<std::uint8_t> into);
    void forget_before(std::uint64_t byte);
    // Decodes up to the end of one frame. Returns false if libFLAC has given up.
    bool step();
    // Throws what went wrong within the library, unless that was damage.
    void check() const;
    void take_header(const FLAC__StreamMetadata_StreamInfo& header);
    void take_frame(const FLAC__FrameHeader& header, const std::int32_t* const* channels);
    [[nodiscard]] std::uint64_t decoded_to() const;

    Input* input_;
    std::uint64_t at_ = 0;
    bool has_ended_ = false;
    // A pipe's bytes since the last frame, so that it too can go back after damage. A file keeps none.
    std::vector<std::uint8_t> kept_;
    std::uint64_t kept_from_ = 0;
    std::exception_ptr failure_;  // No exception may pass through the library.
    SampleLayout layout_;
    unsigned sample_bits_ = 0;
    std::uint64_t claimed_samples_ = 0;
    Frame frame_;
    bool has_new_frame_ = false;
    unsigned frames_in_step_ = 0;
    std::unique_ptr<FLAC__StreamDecoder, decltype(&FLAC__stream_decoder_delete)> decoder_;
};

}  // namespace rebus::io
