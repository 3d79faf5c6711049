#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "base/bytes.h"
#include "station/io/sample_layout.h"

// All that libsndfile does for us.
namespace rebus::io {

// Converts whole frames of raw samples into floats, with a full scale of 1.
void convert_samples(const SampleLayout& layout, Bytes raw, std::span<float> out);

// Writes a 16-bit WAV. In a pipe, or past 4 GiB, its header cannot give the length. Throws Failure.
class WavWriter {
public:
    WavWriter(unsigned channels, int rate, ByteSink& out);
    ~WavWriter();

    void write(std::span<const std::int16_t> frames);
    void finish();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace rebus::io
