#include <sndfile.h>
#include <sys/stat.h>

#include <algorithm>
#include <atomic>
#include <random>
#include <thread>

#include "station/io/flac_frames.h"
#include "station/io/input.h"
#include "station/io/sample_layout.h"
#include "station/io/sound_format.h"
#include "support/support.h"

namespace rebus::test::sound_test {
namespace {

const std::atomic<bool> never = false;

struct Heard {
    std::string samples;
    Diagnostics damage;
    std::optional<std::uint64_t> claimed_bytes;
};

class Sound : public testing::Test, protected Scratch {
protected:
    static constexpr std::size_t flac_block = 256;

    // Noise that is small enough to be compressed, and never zero.
    static std::string raw_samples(std::size_t count) {
        std::string raw;
        for (const std::uint8_t byte : noise(count, 1)) raw += {static_cast<char>(byte), 1};
        return raw;
    }

    [[nodiscard]] std::string flac_of(const std::string& raw, std::size_t channels) const {
        write("in.raw", raw);
        must(
            fmt::format("flac -sf --force-raw-format --endian=little --sign=signed --channels={} --bps=16 "
                        "--sample-rate=8000 --no-padding -b {} in.raw -o in.flac",
                        channels, flac_block));
        return read("in.flac");
    }

    // Where each frame of the last `flac_of` starts, and where the last ends.
    [[nodiscard]] std::vector<std::size_t> frame_edges() const {
        io::Input input(path("in.flac"), never);
        io::FlacFrames frames(input);
        std::vector<std::size_t> edges{frames.layout().start};
        while (frames.next()) edges.push_back(frames.frame().end_byte);
        return edges;
    }

    [[nodiscard]] std::string by_libsndfile(int format, const std::string& raw) const {
        SF_INFO info{.samplerate = 48'000, .channels = 1, .format = format};
        SNDFILE* file = sf_open(path("made").c_str(), SFM_WRITE, &info);
        sf_write_short(file, reinterpret_cast<const std::int16_t*>(raw.data()), std::ssize(raw) / 2);
        sf_close(file);
        return read("made");
    }

    [[nodiscard]] Heard hear(const std::string& content, bool through_a_pipe = false) const {
        std::filesystem::remove(path("heard"));
        if (through_a_pipe) ::mkfifo(path("heard").c_str(), 0600);
        std::jthread writer([&] { write("heard", content); });
        if (!through_a_pipe) writer.join();
        io::Input input(path("heard"), never);
        const io::SampleLayout layout = io::read_sound_layout(input);
        Heard heard{.claimed_bytes = layout.claimed_bytes};
        ByteVector block(1 << 16);
        while (const std::size_t count = layout.fill(input, heard.samples.size(), block))
            heard.samples += text_of(Bytes(block).first(count));
        if (layout.decoder) heard.damage = layout.decoder->damage();
        return heard;
    }
};

TEST_F(Sound, ADamagedFlacFrameCostsItselfAloneInAFileOrAPipe) {
    for (const std::size_t channels : {1U, 4U}) {
        const std::size_t frame_bytes = 2 * channels * flac_block;
        const std::string raw = raw_samples(200 * frame_bytes / 2);
        std::string flac = flac_of(raw, channels);
        const std::vector<std::size_t> edges = frame_edges();
        std::string expected = raw;
        std::mt19937 random(1);
        for (std::size_t frame = 1; frame < 198; frame += 2) {
            flac[edges[frame] + random() % 16] ^= static_cast<char>(1 + random() % 255);
            expected.replace(frame * frame_bytes, frame_bytes, frame_bytes, '\0');
        }
        for (const bool through_a_pipe : {false, true}) {
            const Heard heard = hear(flac, through_a_pipe);
            EXPECT_TRUE(heard.samples == expected) << channels << " channels, pipe " << through_a_pipe;
            EXPECT_THAT(heard.damage, ElementsAre(Says("in 99 places, first at sample 256: 25,344 samples")));
        }
    }
}

TEST_F(Sound, TheFlacFrameAfterALongHoleIsReadBeyondWhatAPipeKeeps) {
    const std::string raw = raw_samples(10 * flac_block);
    std::string flac = flac_of(raw, 1);
    const std::vector<std::size_t> edges = frame_edges();
    flac.replace(edges[4], edges[5] - edges[4], io::Input::rereadable + 1000, 'x');
    std::string expected = raw;
    expected.replace(4 * 2 * flac_block, 2 * flac_block, 2 * flac_block, '\0');
    EXPECT_TRUE(hear(flac, true).samples == expected);
}

TEST_F(Sound, PackedFormatsGiveTheirSamples) {
    const std::string raw = raw_samples(32'770);  // Just over a block of input.
    std::string widened;
    for (std::size_t at = 0; at < raw.size(); at += 2) widened += {0, 0, raw[at], raw[at + 1]};
    for (const int format : {SF_FORMAT_PAF | SF_FORMAT_PCM_24, SF_FORMAT_CAF | SF_FORMAT_ALAC_16,
                             SF_FORMAT_AIFF | SF_FORMAT_DWVW_16, SF_FORMAT_XI | SF_FORMAT_DPCM_16}) {
        const Heard heard = hear(by_libsndfile(format, raw));
        EXPECT_TRUE(heard.samples == widened) << std::hex << format;
        EXPECT_THAT(heard.damage, IsEmpty()) << std::hex << format;
    }
}

TEST_F(Sound, AFileThatIsCutShortIsToldByItsHeader) {
    const std::string raw = raw_samples(5000);
    for (const int format :
         {SF_FORMAT_W64, SF_FORMAT_SVX, SF_FORMAT_AVR, SF_FORMAT_NIST, SF_FORMAT_AIFF, SF_FORMAT_AU}) {
        const std::string whole = by_libsndfile(format | SF_FORMAT_PCM_16, raw);
        EXPECT_EQ(hear(whole).claimed_bytes, std::nullopt) << std::hex << format;
        EXPECT_EQ(hear(whole.substr(0, 6000)).claimed_bytes, raw.size()) << std::hex << format;
    }
    EXPECT_THAT(hear(by_libsndfile(SF_FORMAT_AIFF | SF_FORMAT_DWVW_16, raw).substr(0, 3000)).damage,
                ElementsAre(Says("is cut short")));
}

}  // namespace
}  // namespace rebus::test::sound_test
