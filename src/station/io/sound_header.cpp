#include "station/io/sound_header.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cstdio>
#include <exception>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include <fmt/format.h>
#include <sndfile.h>

#include "base/error.h"
#include "station/io/temporary_file.h"

namespace rebus::io {
namespace {

// Told of this length, libsndfile gives what the header claims, and does not refuse a file that is cut short.
constexpr sf_count_t pretended_length = sf_count_t{1} << 50;

// A PAF header claims no length, and libsndfile counts that format's blocks in an int.
sf_count_t length_to_tell(Input& input) {
    const std::string_view signature = text_of(input.start(4));
    if (signature != " paf" && signature != "fap ") return pretended_length;
    return static_cast<sf_count_t>(input.size().value_or(Input::rereadable));
}

// libsndfile counts the samples of a packed AIFF by decoding them, whatever its header says.
bool is_cut_short_aiff(Input& input) {
    constexpr std::size_t chunk_header = 8;
    const Bytes start = input.start(chunk_header);
    return start.size() == chunk_header && text_of(start).starts_with("FORM") &&
           chunk_header + load_big<4>(&start[4]) > input.size().value_or(0);
}

// An input, opened by libsndfile. No exception may pass through the library, so one is kept until it has returned.
class OpenedSound {
public:
    OpenedSound(Input& input, sf_count_t length) : input_(&input), length_(length) {
        static SF_VIRTUAL_IO calls{
            [](void* self) { return of(self).length_; },
            [](sf_count_t offset, int whence, void* self) { return of(self).seek(offset, whence); },
            [](void* into, sf_count_t count, void* self) { return of(self).read(into, count); }, nullptr,
            [](void* self) { return of(self).tell(); }};
        file_.reset(sf_open_virtual(&calls, SFM_READ, &info_, this));
        check();
        if (file_) return;
        throw Failure(fmt::format(
            "{}: its header cannot be read, for libsndfile says \"{}\"; to read it without one, set tape.sample_type "
            "and tape.sample_rate",
            input.name(), sf_strerror(nullptr)));
    }
    OpenedSound(const OpenedSound&) = delete;
    OpenedSound& operator=(const OpenedSound&) = delete;

    [[nodiscard]] SNDFILE* get() const { return file_.get(); }
    [[nodiscard]] const SF_INFO& info() const { return info_; }
    [[nodiscard]] std::uint64_t first_sample() {
        sf_seek(get(), 0, SEEK_SET);
        return static_cast<std::uint64_t>(at_);
    }
    void check() const {
        if (failure_) std::rethrow_exception(failure_);
    }

private:
    static OpenedSound& of(void* self) { return *static_cast<OpenedSound*>(self); }

    sf_count_t seek(sf_count_t offset, int whence) {
        offset = std::clamp(offset, -pretended_length, pretended_length);
        if (whence == SEEK_CUR) offset += at_;
        if (whence == SEEK_END) offset += length_;
        at_ = std::clamp<sf_count_t>(offset, 0, pretended_length);
        return at_;
    }

    // Some of its parsers would look for a further chunk until the supposed end.
    [[nodiscard]] sf_count_t tell() const {
        constexpr unsigned most_empty_reads = 1000;
        return empty_reads_ > most_empty_reads ? length_ : at_;
    }

    sf_count_t read(void* into, sf_count_t count) {
        // A pipe's header must leave room for samples in the part that can be read again.
        if (!input_->size()) count = std::min(count, static_cast<sf_count_t>(Input::rereadable / 2) - at_);
        std::size_t found = 0;
        try {
            if (count > 0)
                found = input_->fill(static_cast<std::uint64_t>(at_),
                                     {static_cast<std::uint8_t*>(into), static_cast<std::size_t>(count)});
        } catch (...) {
            failure_ = std::current_exception();
        }
        if (found == 0) ++empty_reads_;
        at_ += static_cast<sf_count_t>(found);
        return static_cast<sf_count_t>(found);
    }

    Input* input_;
    sf_count_t length_;
    sf_count_t at_ = 0;
    unsigned empty_reads_ = 0;
    std::exception_ptr failure_;
    SF_INFO info_{};
    std::unique_ptr<SNDFILE, decltype(&sf_close)> file_{nullptr, sf_close};
};

// Most of libsndfile's decoders cannot seek, so all is decoded once, into 32-bit integers.
class UnpackedSound final : public SampleDecoder {
public:
    explicit UnpackedSound(Input& input) : name_(input.name()) {
        OpenedSound sound(input, static_cast<sf_count_t>(input.size().value_or(0)));
        const auto channels = static_cast<std::size_t>(sound.info().channels);
        // PAF packs ten frames together, and libsndfile drops the rest of the last ten if a read ends among them.
        const std::size_t unit = 10 * channels;
        std::vector<int> block(std::max(Input::block_size / sizeof(int) / unit, std::size_t{1}) * unit);
        sf_count_t count = 0;
        while (!input.stopped() && (count = sf_read_int(sound.get(), block.data(), std::ssize(block))) > 0) {
            const std::size_t size = sizeof(int) * static_cast<std::size_t>(count);
            file_.write({reinterpret_cast<const std::uint8_t*>(block.data()), size});
            size_ += size;
        }
        sound.check();
        const bool lacks_some = size_ / sizeof(int) / channels < static_cast<std::uint64_t>(sound.info().frames);
        is_short_ = (lacks_some && !input.stopped()) || is_cut_short_aiff(input);
    }

    std::size_t fill(std::uint64_t offset, std::span<std::uint8_t> into) override {
        into = into.first(std::min<std::uint64_t>(into.size(), size_ - std::min(size_, offset)));
        if (into.empty()) return 0;
        file_.seek(offset);
        file_.read(into);
        return into.size();
    }

    [[nodiscard]] Diagnostics damage() const override {
        if (!is_short_) return {};
        return {Diagnostic::warning(
            "samples-cut-short",
            fmt::format("{} is cut short or damaged: it gave fewer samples than its header says", name_), name_)};
    }

    [[nodiscard]] std::uint64_t size() const { return size_; }

private:
    std::string name_;
    TemporaryFile file_;
    std::uint64_t size_ = 0;
    bool is_short_ = false;
};

// Nothing unless the samples lie one after the other, as they are.
std::optional<SampleType> plain_type_of(int format) {
    switch (format & SF_FORMAT_SUBMASK) {
        case SF_FORMAT_PCM_U8: return SampleType::Unsigned8;
        case SF_FORMAT_PCM_S8: return SampleType::Signed8;
        case SF_FORMAT_PCM_16: return SampleType::Signed16;
        case SF_FORMAT_PCM_24:
            if ((format & SF_FORMAT_TYPEMASK) == SF_FORMAT_PAF) return {};  // It stores them in blocks.
            return SampleType::Signed24;
        case SF_FORMAT_PCM_32: return SampleType::Signed32;
        case SF_FORMAT_FLOAT: return SampleType::Float32;
        case SF_FORMAT_DOUBLE: return SampleType::Float64;
        default: return {};
    }
}

void refuse_if_lossy(const Input& input, int format) {
    constexpr std::array lossless{SF_FORMAT_PCM_24,  SF_FORMAT_ALAC_16, SF_FORMAT_ALAC_20, SF_FORMAT_ALAC_24,
                                  SF_FORMAT_ALAC_32, SF_FORMAT_DWVW_12, SF_FORMAT_DWVW_16, SF_FORMAT_DWVW_24,
                                  SF_FORMAT_DWVW_N,  SF_FORMAT_DPCM_8,  SF_FORMAT_DPCM_16};
    SF_FORMAT_INFO coding{.format = format & SF_FORMAT_SUBMASK};
    if (std::ranges::count(lossless, coding.format) > 0) return;
    const bool has_name = sf_command(nullptr, SFC_GET_FORMAT_INFO, &coding, sizeof coding) == 0;
    refuse_lossy(input, has_name ? coding.name : "compressed");
}

// libsndfile cannot go back in a pipe, so there it writes its header twice.
bool header_is_repeated(Input& input, std::uint64_t header_size) {
    std::array<std::uint8_t, 12> next{};
    return input.fill(header_size, next) == next.size() && std::ranges::equal(next, input.start(next.size()));
}

// Whether what follows the claimed samples is padding, or starts with the name of a chunk.
bool samples_end_at(Input& input, std::uint64_t offset) {
    constexpr std::uint64_t most_padding = 8;
    const std::uint64_t rest = input.size().value_or(0) - offset;
    if (rest < most_padding) return true;
    const auto has_name_at = [&](std::uint64_t at) {
        std::array<std::uint8_t, 4> name{};
        input.fill(at, name);
        return std::ranges::all_of(name, [](std::uint8_t c) { return std::isalnum(c) != 0 || c == ' '; });
    };
    return rest < Input::rereadable && (has_name_at(offset) || has_name_at(offset + offset % 2));
}

std::uint64_t frames_in_nist_header(std::string_view header) {
    constexpr std::string_view key = "\nsample_count -i ";
    const std::size_t at = header.find(key);
    std::uint32_t frames = 0;
    if (at != std::string_view::npos)
        std::from_chars(header.data() + at + key.size(), header.data() + header.size(), frames);
    return frames;
}

// The bytes of samples that the header gives, in the formats for which libsndfile goes by the file's length instead.
// Otherwise 0.
std::uint64_t overlooked_claim(Input& input, int format, const SampleLayout& layout) {
    constexpr std::size_t w64_chunk_header = 24;
    constexpr std::size_t avr_frames_at = 26;
    if (layout.start < avr_frames_at + 4 || layout.start > Input::rereadable / 16) return 0;
    const Bytes header = input.start(layout.start);
    if (header.size() < layout.start) return 0;
    switch (format & SF_FORMAT_TYPEMASK) {
        case SF_FORMAT_W64: return load_little<std::uint64_t>(header.last(8).data()) - w64_chunk_header;
        case SF_FORMAT_SVX: return load_big<4>(header.last(4).data());
        case SF_FORMAT_AVR: return load_big<4>(&header[avr_frames_at]) * layout.frame_size();
        case SF_FORMAT_NIST: return frames_in_nist_header(text_of(header)) * layout.frame_size();
        default: return 0;
    }
}

void measure_samples(Input& input, const SF_INFO& info, SampleLayout& layout) {
    const auto frames = static_cast<std::uint64_t>(std::clamp<sf_count_t>(info.frames, 0, pretended_length));
    const std::uint64_t claimed = frames * layout.frame_size();
    const std::uint64_t end = input.size().value_or(0);
    const std::uint64_t rest = end - std::min(end, layout.start);
    const bool is_stated = claimed < pretended_length / 2;
    layout.bytes = claimed <= rest && samples_end_at(input, layout.start + claimed) ? claimed : rest;
    if (is_stated && layout.bytes != claimed) layout.claimed_bytes = claimed;
    const std::uint64_t overlooked = overlooked_claim(input, info.format, layout);
    if (overlooked > rest && overlooked < pretended_length / 2) layout.claimed_bytes = overlooked;
}

}  // namespace

SampleLayout read_layout_by_libsndfile(Input& input) {
    OpenedSound sound(input, length_to_tell(input));
    const SF_INFO& info = sound.info();
    SampleLayout layout{.channels = static_cast<std::size_t>(info.channels),
                        .rate = static_cast<double>(info.samplerate)};
    check_channel_count(input.name(), layout.channels);
    if (const auto type = plain_type_of(info.format)) {
        layout.type = *type;
        layout.big_endian = sf_command(sound.get(), SFC_RAW_DATA_NEEDS_ENDSWAP, nullptr, 0) == SF_TRUE;
        layout.start = sound.first_sample();
        if (layout.start < Input::rereadable / 4 && header_is_repeated(input, layout.start)) layout.start *= 2;
        if (input.size()) measure_samples(input, info, layout);
        return layout;
    }
    refuse_if_lossy(input, info.format);
    if (!input.size())
        throw Failure(fmt::format(
            "{}: samples that are packed so cannot be read from a pipe; save them to a file first", input.name()));
    const auto unpacked = std::make_shared<UnpackedSound>(input);
    layout.type = SampleType::Signed32;
    layout.bytes = unpacked->size();
    layout.decoder = unpacked;
    return layout;
}

void refuse_lossy(const Input& input, std::string_view format) {
    throw Failure(fmt::format(
        "{}: this is {} sound, a lossy format that does not keep the signal; use the original capture, or digitise the "
        "tape again as WAV or FLAC. If there is no other copy, convert it to WAV and try that",
        input.name(), format));
}

}  // namespace rebus::io
