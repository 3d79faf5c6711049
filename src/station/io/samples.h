#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "station/io/input.h"
#include "station/io/sample_layout.h"

namespace rebus::io {

// One or more files of samples, read as one stream of 16-bit frames with all their channels, first to last or last to
// first. A file that is shorter than the rest is filled out with silence. Throws Failure.
class Samples final : public Reader {
public:
    struct File {
        Input* input;
        SampleLayout layout;
    };

    Samples(const std::vector<File>& files, bool reversed);
    ~Samples() override;

    // Always whole frames.
    Bytes read(std::uint64_t offset) override;
    [[nodiscard]] const std::string& name() const override { return name_; }
    [[nodiscard]] std::optional<std::uint64_t> size() const override;
    [[nodiscard]] std::uint64_t reach() const override;

    [[nodiscard]] std::size_t channels() const { return channels_; }
    // Up to `count` values of one channel, which counts from 0, starting at this frame. Each is the mean of
    // `decimation` samples. A pipe is read only as far as it can be read again.
    [[nodiscard]] std::vector<std::int16_t> read_channel(std::size_t channel, std::uint64_t first_frame,
                                                         std::size_t count, std::size_t decimation = 1);

private:
    class Converter;

    std::size_t read_interleaved(std::uint64_t first, std::size_t count);

    std::string name_;
    std::vector<std::unique_ptr<Converter>> files_;
    bool reversed_;
    std::size_t channels_ = 0;
    std::optional<std::uint64_t> frames_;
    std::vector<std::int16_t> part_;
    std::vector<std::int16_t> block_;
};

}  // namespace rebus::io
