#include "station/io/sound_format.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include <fmt/format.h>

#include "base/error.h"
#include "station/io/flac.h"
#include "station/io/sound_header.h"

namespace rebus::io {
namespace {

using namespace std::string_view_literals;

enum class SoundFormat : std::uint8_t { None, Wav, Flac, Other, Ogg, Mpeg };

struct Signature {
    std::string_view first;
    std::string_view at_eight = {};
};

// The rest of libsndfile's formats have too short a signature, or none, and a file of bits could pass for them.
constexpr auto other_signatures = std::to_array<Signature>({{"riff\x2E\x91\xCF\x11"},
                                                            {"RIFX", "WAVE"},
                                                            {"FORM", "AIFF"},
                                                            {"FORM", "AIFC"},
                                                            {"FORM", "8SVX"},
                                                            {"FORM", "16SV"},
                                                            {"caff", "desc"},
                                                            {".snd"},
                                                            {"dns."},
                                                            {"NIST_1A"},
                                                            {" paf"},
                                                            {"fap "},
                                                            {"PVF1"},
                                                            {"2BIT"},
                                                            {"\x64\xA3\x01\x00"sv},
                                                            {"\x64\xA3\x02\x00"sv},
                                                            {"\x64\xA3\x03\x00"sv},
                                                            {"\x64\xA3\x04\x00"sv},
                                                            {"Creative Voice File"},
                                                            {"Extended Instrument:"}});

// Some programs put an ID3 tag before a FLAC or MP3 stream. Its size has seven bits in each byte.
std::uint64_t size_of_id3_tag(Bytes start) {
    constexpr std::size_t header_size = 10;
    if (start.size() < header_size || !text_of(start).starts_with("ID3") || start[3] > 4 || start[4] != 0) return 0;
    std::uint64_t size = 0;
    for (const std::uint8_t byte : start.subspan(6, 4)) size = size << 7 | (byte & 0x7FU);
    return header_size + size;
}

// MP3 has no signature. It shows as frames of MPEG-1 layer III, each where the header of the one before says.
bool has_mp3_frames(Input& input, std::uint64_t offset) {
    constexpr unsigned frames_checked = 8;
    constexpr std::array<unsigned, 16> kilobits{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0};
    constexpr std::array<unsigned, 4> rates{44'100, 48'000, 32'000, 0};
    for (unsigned n = 0; n < frames_checked; ++n) {
        std::array<std::uint8_t, 3> header{};
        input.fill(offset, header);
        const unsigned bit_rate = 1000 * kilobits[header[2] >> 4];
        const unsigned rate = rates[header[2] >> 2 & 3];
        if (header[0] != 0xFF || (header[1] & 0xFE) != 0xFA || bit_rate == 0 || rate == 0) return false;
        offset += 144 * bit_rate / rate + (header[2] >> 1 & 1U);
    }
    return true;
}

SoundFormat sound_format_of(Input& input) {
    constexpr std::size_t longest_signature = 20;
    const Bytes start = input.start(longest_signature);
    const std::string_view text = text_of(start);
    if (looks_like_wav(start)) return SoundFormat::Wav;
    if (text.starts_with("OggS\0"sv)) return SoundFormat::Ogg;
    const auto fits = [&](const Signature& one) {
        return text.starts_with(one.first) &&
               text.substr(std::min<std::size_t>(8, text.size())).starts_with(one.at_eight);
    };
    if (std::ranges::any_of(other_signatures, fits)) return SoundFormat::Other;
    const std::uint64_t tag = size_of_id3_tag(start);
    if (tag > Input::rereadable / 2) return SoundFormat::None;
    std::array<std::uint8_t, 4> after_tag{};
    input.fill(tag, after_tag);
    if (text_of(after_tag) == "fLaC") return SoundFormat::Flac;
    const bool is_tagged_mpeg = tag > 0 && after_tag[0] == 0xFF && after_tag[1] >= 0xE0;
    return is_tagged_mpeg || has_mp3_frames(input, tag) ? SoundFormat::Mpeg : SoundFormat::None;
}

[[noreturn]] void refuse_ogg(Input& input) {
    constexpr std::size_t first_page = 64;
    const std::string_view start = text_of(input.start(first_page));
    if (start.find("FLAC") == std::string_view::npos)
        refuse_lossy(input, start.find("Opus") != std::string_view::npos ? "Ogg Opus" : "Ogg Vorbis");
    throw Failure(fmt::format(
        "{}: this is FLAC within Ogg, which rebus does not read; `flac --decode` turns it into WAV", input.name()));
}

}  // namespace

bool is_sound_file(Input& input) { return sound_format_of(input) != SoundFormat::None; }

SampleLayout read_sound_layout(Input& input) {
    switch (sound_format_of(input)) {
        case SoundFormat::Flac: return read_flac_layout(input);
        case SoundFormat::Other: return read_layout_by_libsndfile(input);
        case SoundFormat::Ogg: refuse_ogg(input);
        case SoundFormat::Mpeg: refuse_lossy(input, "MP3");
        default: return read_wav_layout(input);
    }
}

}  // namespace rebus::io
