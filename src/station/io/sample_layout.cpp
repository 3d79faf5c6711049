#include "station/io/sample_layout.h"

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <string_view>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::io {
namespace {

constexpr std::size_t chunk_header = 8;
constexpr std::size_t riff_header = 12;  // "RIFF", a size and "WAVE".
constexpr std::size_t most_chunks = 1000;

struct Chunk {
    std::string name;
    std::uint64_t size;
};

std::optional<Chunk> chunk_at(Input& input, std::uint64_t offset) {
    std::array<std::uint8_t, chunk_header> header{};
    if (input.fill(offset, header) < header.size()) return {};
    const std::string name(text_of(Bytes(header).first(4)));
    if (!std::ranges::all_of(name, [](char c) { return c >= ' ' && c <= '~'; })) return {};
    return Chunk{name, load_little<std::uint32_t>(&header[4])};
}

// Whether complete chunks run from `offset` to the end, or to a second file, whose offset it notes in `layout`.
bool only_chunks_from(Input& input, std::uint64_t offset, std::uint64_t end, SampleLayout& layout) {
    for (std::size_t count = 0; count < most_chunks && offset < end; ++count) {
        offset += offset % 2;
        std::array<std::uint8_t, riff_header> start{};
        if (looks_like_wav(Bytes(start).first(input.fill(offset, start)))) {
            layout.second_file = offset;
            return true;
        }
        const auto chunk = chunk_at(input, offset);
        if (!chunk) break;
        offset += chunk_header + chunk->size;
    }
    return offset == end;
}

void measure_data(Input& input, std::uint64_t claimed, SampleLayout& layout) {
    const std::uint64_t end = input.size().value_or(0);
    const std::uint64_t rest = end - layout.start;
    const bool is_believable = claimed <= rest && only_chunks_from(input, layout.start + claimed, end, layout);
    layout.bytes = is_believable ? claimed : rest;
    if (layout.bytes != claimed) layout.claimed_bytes = claimed;
}

void read_format(const std::string& name, Bytes body, SampleLayout& layout) {
    constexpr unsigned integers = 1;
    constexpr unsigned reals = 3;
    constexpr unsigned extensible = 0xFFFE;
    const auto field = [&](std::size_t at) { return unsigned{load_little<std::uint16_t>(&body[at])}; };
    const unsigned tag = field(0) == extensible ? field(24) : field(0);
    layout.channels = field(2);
    layout.rate = load_little<std::uint32_t>(&body[4]);
    const unsigned frame_size = field(12);
    const unsigned sample_bits = field(14);
    check_channel_count(name, layout.channels);
    // The room that a sample takes, which may be more than its bits need.
    const bool has_frame_size = frame_size != 0 && frame_size % layout.channels == 0;
    const std::size_t size = has_frame_size ? frame_size / layout.channels : (sample_bits + 7) / 8;
    using enum SampleType;
    for (const SampleType type : {Unsigned8, Signed16, Signed24, Signed32, Float32, Float64}) {
        layout.type = type;
        if (size == size_of(type) && tag == (type >= Float32 ? reals : integers)) return;
    }
    // ADPCM of three kinds, A-law, mu-law, GSM and MPEG.
    constexpr auto lossy_tags = std::to_array<unsigned>({0x02, 0x11, 0x40, 0x06, 0x07, 0x31, 0x50, 0x55});
    throw Failure(fmt::format(
        "{}: its samples are in WAV format {} with {} bits{}; save it again as plain integers or floats", name, tag,
        sample_bits,
        std::ranges::count(lossy_tags, tag) > 0 ? ", which is lossy and may not have kept the signal" : ""));
}

}  // namespace

std::size_t size_of(SampleType type) {
    constexpr std::array<std::size_t, 7> sizes{1, 1, 2, 3, 4, 4, 8};
    return sizes[static_cast<std::size_t>(type)];
}

void check_channel_count(const std::string& name, std::size_t channels) {
    if (channels > 0 && channels <= max_sample_channels) return;
    throw Failure(fmt::format("{}: its header gives {} channels, and rebus reads 1 to {}; check the recording", name,
                              channels, max_sample_channels));
}

bool looks_like_wav(Bytes start) {
    const std::string_view text = text_of(start);
    if (text.size() < riff_header || text.substr(8, 4) != "WAVE") return false;
    return text.starts_with("RIFF") || text.starts_with("RF64") || text.starts_with("BW64");
}

SampleLayout read_wav_layout(Input& input) {
    constexpr std::uint64_t size_is_in_ds64 = 0xFFFF'FFFF;
    constexpr std::size_t longest_format = 40;  // That of WAVE_FORMAT_EXTENSIBLE.
    SampleLayout layout;
    bool has_format = false;
    std::optional<std::uint64_t> long_size;
    std::uint64_t offset = riff_header;
    for (std::size_t count = 0; count < most_chunks; ++count) {
        // A pipe's header must leave room for samples in the part that can be read again.
        if (!input.size() && offset >= Input::rereadable / 2) break;
        const auto chunk = chunk_at(input, offset);
        if (!chunk) break;
        offset += chunk_header;
        if (chunk->name == "data" && has_format) {
            layout.start = offset;
            const std::uint64_t claimed =
                chunk->size == size_is_in_ds64 ? long_size.value_or(chunk->size) : chunk->size;
            if (input.size()) measure_data(input, claimed, layout);
            return layout;
        }
        std::array<std::uint8_t, longest_format> body{};
        input.fill(offset, std::span(body).first(std::min<std::size_t>(body.size(), chunk->size)));
        if (chunk->name == "ds64") long_size = load_little<std::uint64_t>(&body[8]);
        if (chunk->name == "fmt ") {
            read_format(input.name(), body, layout);
            has_format = true;
        }
        offset += chunk->size + chunk->size % 2;
    }
    throw Failure(
        fmt::format("{}: its WAV header is broken at byte {}, before {}; to read it without one, set tape.sample_type "
                    "and tape.sample_rate",
                    input.name(), offset, has_format ? "the samples" : "the format"));
}

}  // namespace rebus::io
