#include "station/cut/samples_cutter.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <limits>
#include <span>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/sample_type.h"
#include "base/text.h"
#include "station/io/input.h"
#include "station/io/sample_layout.h"
#include "station/io/samples.h"
#include "station/io/sound_format.h"

namespace rebus::cut {
namespace {

// The original's other chunks are left out, since they may tell when it starts. Past 4 GiB, it is RF64.
std::vector<std::uint8_t> wav_header(const io::SampleLayout& layout, std::uint64_t frames) {
    constexpr std::uint64_t size_is_in_ds64 = std::numeric_limits<std::uint32_t>::max();
    constexpr std::uint64_t format_size = 16;
    constexpr std::uint64_t ds64_size = 28;
    constexpr std::uint64_t chunk_header = 8;
    constexpr unsigned integers = 1;
    constexpr unsigned reals = 3;
    const std::uint64_t data = frames * layout.frame_size();
    const std::uint64_t riff = std::string_view("WAVE").size() + 2 * chunk_header + format_size + data + data % 2;
    const bool is_long = riff >= size_is_in_ds64;
    const auto rate = static_cast<std::uint64_t>(layout.rate);

    std::vector<std::uint8_t> header;
    const auto put_name = [&](std::string_view name) {
        for (const std::uint8_t letter : bytes_of(name)) header.push_back(letter);
    };
    put_name(is_long ? "RF64" : "RIFF");
    append_little<4>(header, is_long ? size_is_in_ds64 : riff);
    put_name("WAVE");
    if (is_long) {
        put_name("ds64");
        append_little<4>(header, ds64_size);
        for (const std::uint64_t size : {riff + chunk_header + ds64_size, data, frames}) append_little<8>(header, size);
        append_little<4>(header, 0);  // No other chunk is that long.
    }
    put_name("fmt ");
    append_little<4>(header, format_size);
    append_little<2>(header, layout.type >= SampleType::Float32 ? reals : integers);
    append_little<2>(header, layout.channels);
    append_little<4>(header, rate);
    append_little<4>(header, rate * layout.frame_size());
    append_little<2>(header, layout.frame_size());
    append_little<2>(header, 8 * io::size_of(layout.type));
    put_name("data");
    append_little<4>(header, is_long ? size_is_in_ds64 : data);
    return header;
}

// A WAV is little-endian, and its 8-bit samples have no sign.
void store_as_wav_does(const io::SampleLayout& layout, std::span<std::uint8_t> samples) {
    const std::size_t size = io::size_of(layout.type);
    if (layout.type == SampleType::Signed8) {
        for (std::uint8_t& sample : samples) sample ^= 0x80;
    } else if (layout.big_endian) {
        for (std::size_t at = 0; at < samples.size(); at += size) std::ranges::reverse(samples.subspan(at, size));
    }
}

class SamplesCutter final : public Cutter {
public:
    SamplesCutter(const std::vector<std::string>& names, const input::TapeSamples& tape,
                  const profile::Profile& profile, const std::atomic<bool>& stop)
        : profile_(&profile), tape_(tape) {
        for (const std::string& name : names) {
            io::Input& file = inputs_.emplace_back(name, stop);
            files_.push_back({&file, layout_of(file)});
            frames_ = std::max(frames_, files_.back().layout.bytes.value_or(0) / files_.back().layout.frame_size());
        }
    }

    [[nodiscard]] Margins margins() const override {
        constexpr double held_frames = 8;
        constexpr double bits_to_lock = 4096;
        constexpr double irig_seconds = 1.1;  // A whole frame of the code, and the mark before it.
        const double frames = (held_frames * profile_->format.frame_bits() + bits_to_lock) /
                              static_cast<double>(profile_->format.bit_rate.value_or(1));
        const auto bytes_in = [&](double seconds) {
            return static_cast<std::uint64_t>(std::ceil(seconds * tape_rate())) * read_frame_size();
        };
        return {.lead = bytes_in(frames + (profile_->tape.irig_channel ? irig_seconds : 0)),
                .tail = bytes_in(frames / held_frames),
                .step = bytes_in(frames)};
    }

    Written write(Extent extent, ByteSink& out) override {
        const std::uint64_t first = std::min(extent.begin / read_frame_size(), frames_);
        const std::uint64_t count = std::min(extent.end / read_frame_size(), frames_) - first;
        const std::uint64_t first_stored = profile_->tape.reversed ? frames_ - first - count : first;
        if (files_.size() == 1) {
            copy_frames(first_stored, count, out);
        } else {
            join_frames(first_stored, count, out);
        }
        return {
            fmt::format("{:.3f} s of {}", static_cast<double>(count) / tape_rate(), counted(tape_.channels, "channel")),
            first * read_frame_size()};
    }

private:
    [[nodiscard]] bool has_header() const { return !profile_->tape.sample_type; }
    [[nodiscard]] double tape_rate() const { return tape_.sample_rate / profile_->tape.speed; }
    // As the input's reader gives it, whatever the files hold.
    [[nodiscard]] std::size_t read_frame_size() const { return tape_.channels * sizeof(std::int16_t); }

    [[nodiscard]] io::SampleLayout layout_of(io::Input& file) const {
        const profile::Tape& keys = profile_->tape;
        if (!keys.sample_type) return io::read_sound_layout(file);
        return {.type = *keys.sample_type, .channels = keys.channels, .bytes = file.size()};
    }

    void copy_frames(std::uint64_t first, std::uint64_t count, ByteSink& out) const {
        const auto& [file, layout] = files_.front();
        const std::uint64_t size = count * layout.frame_size();
        if (has_header()) out.write(wav_header(layout, count));
        std::vector<std::uint8_t> block;
        for (std::uint64_t done = 0; done < size; done += block.size()) {
            constexpr std::size_t frames_at_once = 8192;
            block.resize(std::min<std::uint64_t>(size - done, frames_at_once * layout.frame_size()));
            if (layout.fill(*file, first * layout.frame_size() + done, block) < block.size()) return;
            if (has_header()) store_as_wav_does(layout, block);
            out.write(block);
        }
        // A chunk takes an even number of bytes.
        if (has_header() && size % 2 != 0) out.write(std::vector<std::uint8_t>(1));
    }

    void join_frames(std::uint64_t first, std::uint64_t count, ByteSink& out) const {
        out.write(wav_header({.channels = tape_.channels, .rate = files_.front().layout.rate}, count));
        io::Samples samples(files_, false);
        const std::uint64_t end = (first + count) * read_frame_size();
        for (std::uint64_t at = first * read_frame_size(); at < end;) {
            const Bytes block = samples.read(at);
            if (block.empty()) return;
            out.write(block.first(std::min<std::uint64_t>(block.size(), end - at)));
            at += block.size();
        }
    }

    const profile::Profile* profile_;
    input::TapeSamples tape_;
    std::deque<io::Input> inputs_;
    std::vector<io::Samples::File> files_;
    std::uint64_t frames_ = 0;  // Of the longest file.
};

}  // namespace

std::unique_ptr<Cutter> samples_cutter(const std::vector<std::string>& names, const input::TapeSamples& tape,
                                       const profile::Profile& profile, const std::atomic<bool>& stop) {
    if (names.size() > 1 && profile.tape.sample_type) {
        throw UsageError(fmt::format(
            "{}: tracks without headers cannot be joined into one file that opens with the same keys; save them as WAV "
            "files, and cut those",
            names[1]));
    }
    return std::make_unique<SamplesCutter>(names, tape, profile, stop);
}

}  // namespace rebus::cut
