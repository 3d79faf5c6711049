#include "station/io/samples.h"

#include <algorithm>
#include <cmath>
#include <span>

#include <fmt/format.h>

#include "base/error.h"
#include "base/sample_type.h"
#include "station/io/sound_file.h"

namespace rebus::io {
namespace {

constexpr std::size_t sample_bytes = sizeof(std::int16_t);
constexpr float full_scale = 32768;

}  // namespace

// Reads one file's frames as 16-bit samples. Those finer than 16 bits are scaled to fit, since they may use little of
// their range, or exceed it.
class Samples::Converter {
public:
    explicit Converter(const File& file) : input_(file.input), layout_(file.layout), frame_size_(layout_.frame_size()) {
        if (size_of(layout_.type) > sample_bytes) gain_ = choose_gain();
    }

    // Returns the number of frames that there were.
    std::size_t read(std::uint64_t first, std::size_t count, std::int16_t* out) {
        if (layout_.type == SampleType::Signed16 && !layout_.big_endian)
            return fill(first, count, reinterpret_cast<std::uint8_t*>(out));
        count = read_reals(first, count);
        std::ranges::transform(reals_, out, [&](float real) {
            const float scaled = std::isfinite(real) ? std::clamp(real * gain_, -full_scale, full_scale - 1) : 0.0F;
            // Rounds to the nearest, since the cast truncates.
            return static_cast<std::int16_t>(scaled + std::copysign(0.49F, scaled));
        });
        return count;
    }

    [[nodiscard]] std::size_t channels() const { return layout_.channels; }
    [[nodiscard]] std::optional<std::uint64_t> frames() const {
        return layout_.bytes ? std::optional(*layout_.bytes / frame_size_) : std::nullopt;
    }
    // As Reader::reach, but in frames.
    [[nodiscard]] std::uint64_t reach() const {
        constexpr std::uint64_t of_a_file = 256 << 20;
        if (layout_.bytes) return of_a_file / frame_size_;
        // A block that starts there must end within what a pipe keeps.
        // Noise takes a little more room when it is compressed, and a decoder reads ahead.
        const std::uint64_t other_bytes =
            layout_.decoder ? layout_.decoder->header_bytes() + Input::rereadable / 8 : layout_.start;
        const auto reserved = std::min<std::uint64_t>(other_bytes + 8 * Input::block_size, Input::rereadable);
        return (Input::rereadable - reserved) / frame_size_;
    }

private:
    std::size_t fill(std::uint64_t first, std::size_t count, std::uint8_t* out) {
        if (const auto all = frames()) count = std::min(count, *all - std::min(*all, first));
        return layout_.fill(*input_, first * frame_size_, {out, count * frame_size_}) / frame_size_;
    }

    std::size_t read_reals(std::uint64_t first, std::size_t count) {
        raw_.resize(count * frame_size_);
        count = fill(first, count, raw_.data());
        reals_.resize(count * layout_.channels);
        convert_samples(layout_, Bytes(raw_).first(count * frame_size_), reals_);
        return count;
    }

    // Measures the peak at places throughout the file, and gives the power of two that brings it near a quarter scale.
    float choose_gain() {
        constexpr std::uint64_t places = 64;
        constexpr std::size_t samples_at_each = 4096;
        const std::size_t count = std::max<std::size_t>(samples_at_each / layout_.channels, 1);
        const std::uint64_t span = frames().value_or(reach() / 4);
        float peak = 0;
        for (std::uint64_t n = 0; n < places; ++n) {
            read_reals(n * (span / places), count);
            for (float& real : reals_) real = std::isfinite(real) ? std::abs(real) : 0;
            if (reals_.empty()) break;
            // The 99th percentile, since a few wild samples must not shrink the rest to nothing.
            const auto high = reals_.begin() + std::ssize(reals_) * 99 / 100;
            std::ranges::nth_element(reals_, high);
            peak = std::max(peak, *high);
        }
        // A file that uses its range well keeps its own scale, so that any clipping can still be seen.
        const bool is_silent = peak < 1e-30F;
        const bool uses_its_range = peak <= 1 && peak > 1.0F / 16;
        if (is_silent || uses_its_range) return full_scale;
        return std::exp2(std::floor(std::log2(full_scale / 4 / peak)));
    }

    Input* input_;
    SampleLayout layout_;
    std::size_t frame_size_;
    float gain_ = full_scale;
    std::vector<std::uint8_t> raw_;
    std::vector<float> reals_;
};

Samples::Samples(const std::vector<File>& files, bool reversed)
    : name_(files.front().input->name()), reversed_(reversed), frames_(0) {
    for (const File& file : files) {
        if (reversed && !file.layout.bytes)
            throw UsageError(
                fmt::format("{}: a pipe cannot be played in reverse; save it to a file first", file.input->name()));
        files_.push_back(std::make_unique<Converter>(file));
        const auto frames = files_.back()->frames();
        frames_ = frames && frames_ ? std::max(frames, frames_) : std::nullopt;
        channels_ += file.layout.channels;
    }
    if (files.size() > 1) name_ += fmt::format(" and {} more", files.size() - 1);
}

Samples::~Samples() = default;

std::optional<std::uint64_t> Samples::size() const {
    return frames_ ? std::optional(*frames_ * channels_ * sample_bytes) : std::nullopt;
}

std::uint64_t Samples::reach() const {
    std::uint64_t frames = files_.front()->reach();
    for (const auto& file : files_) frames = std::min(frames, file->reach());
    return frames * channels_ * sample_bytes;
}

// Reads each file's channels into its place in the frames of `block_`. Returns the most frames that any file had.
std::size_t Samples::read_interleaved(std::uint64_t first, std::size_t count) {
    std::ranges::fill(block_, 0);
    std::size_t found = 0;
    std::size_t channel = 0;
    for (const auto& file : files_) {
        const std::size_t width = file->channels();
        part_.resize(count * width);
        const std::size_t frames = file->read(first, count, part_.data());
        for (std::size_t n = 0; n < frames * width; ++n) block_[n / width * channels_ + channel + n % width] = part_[n];
        found = std::max(found, frames);
        channel += width;
    }
    return found;
}

Bytes Samples::read(std::uint64_t offset) {
    std::uint64_t first = offset / sample_bytes / channels_;
    std::size_t count = std::max<std::size_t>(Input::block_size / sample_bytes / channels_, 1);
    if (frames_) count = std::min(count, *frames_ - std::min(*frames_, first));
    if (reversed_) first = frames_.value_or(0) - first - count;
    block_.resize(count * channels_);
    const std::size_t found =
        files_.size() == 1 ? files_.front()->read(first, count, block_.data()) : read_interleaved(first, count);
    const std::span<std::int16_t> frames = std::span(block_).first(found * channels_);
    if (reversed_) std::ranges::reverse(frames);
    if (reversed_ && channels_ > 1) {
        // That also reversed the channels within each frame.
        for (std::size_t at = 0; at < frames.size(); at += channels_)
            std::ranges::reverse(frames.subspan(at, channels_));
    }
    return {reinterpret_cast<const std::uint8_t*>(frames.data()), frames.size_bytes()};
}

std::vector<std::int16_t> Samples::read_channel(std::size_t channel, std::uint64_t first_frame, std::size_t count,
                                                std::size_t decimation) {
    std::vector<std::int16_t> samples;
    std::int64_t sum = 0;
    std::size_t summed = 0;
    std::uint64_t offset = first_frame * channels_ * sample_bytes;
    while (samples.size() < count && (frames_ || offset < reach())) {
        const std::size_t size = read(offset).size();
        if (size == 0) break;
        offset += size;
        const std::size_t in_block = size / sample_bytes;
        if (channels_ == 1 && decimation == 1) {
            samples.insert(samples.end(), block_.begin(), block_.begin() + static_cast<std::ptrdiff_t>(in_block));
            continue;
        }
        for (std::size_t at = channel; at < in_block; at += channels_) {
            sum += block_[at];
            ++summed;
            if (summed < decimation) continue;
            samples.push_back(
                static_cast<std::int16_t>(decimation == 1 ? sum : sum / static_cast<std::int64_t>(decimation)));
            sum = 0;
            summed = 0;
        }
    }
    samples.resize(std::min(samples.size(), count));
    return samples;
}

}  // namespace rebus::io
