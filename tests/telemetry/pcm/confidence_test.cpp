#include <numeric>

#include "support/support.h"
#include "telemetry/analog/frame_sampler.h"
#include "telemetry/pcm/decommutator.h"
#include "telemetry/pcm/error_multiplication_marker.h"
#include "telemetry/pcm/frame_clock.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/pcm/subframe_sync.h"
#include "telemetry/pcm/tape_clock.h"
#include "telemetry/pcm/track_merge.h"

namespace rebus::test::confidence_test {
namespace {

using namespace pcm;
using Values = std::vector<std::int16_t>;

// Bit n of a stream has a confidence of magnitude `first + n`, so that each value names the bit that it came with.
struct SoftStream {
    SoftStream(std::string bits, bool inverted, std::size_t first = 1) {
        for (char& bit : bits) bit = (bit == '1') != inverted ? '1' : '0';
        bytes = packed(bits);
        for (const char bit : bit_text(bytes)) {
            const auto magnitude = static_cast<int>(first + confidence.size());
            confidence.push_back(static_cast<std::int16_t>(bit == '1' ? magnitude : -magnitude));
        }
    }

    // Each block is a copy that is then freed, so that a stage cannot lean on the caller's memory.
    void feed(BitSink& sink, const std::vector<std::size_t>& cuts, std::uint64_t position = 0) const {
        in_blocks(bytes.size(), cuts, [&](std::size_t offset, std::size_t size) {
            const auto some = std::span(confidence).subspan(8 * offset, 8 * size);
            Values copy(some.begin(), some.end());
            sink.push({Bytes(bytes).subspan(offset, size), position + 8 * offset, {}, copy});
            std::ranges::fill(copy, 0);
        });
    }

    ByteVector bytes;
    Values confidence;
};

// The bits of each frame's words, each word's highest first.
struct SoftWords final : WordSink {
    struct Received {
        FrameStamp stamp;
        std::string bits;
        Values confidence;
    };

    explicit SoftWords(unsigned bits) : word_bits(bits) {}

    void push(const WordFrame& frame) override {
        Received& got = frames.emplace_back(Received{frame.stamp});
        for (std::size_t word = 0; word < frame.words.size(); ++word) {
            got.bits += bit_text(frame.words[word], word_bits);
            if (frame.confidence.empty()) continue;
            const WordConfidence::Bits values = frame.confidence.of_word(word);
            got.confidence.insert(got.confidence.end(), values.rend() - word_bits, values.rend());
        }
    }
    void finish() override {}

    unsigned word_bits;
    std::vector<Received> frames;
};

FrameFormat any_format(std::mt19937& random) {
    FrameFormat format{.word_bits = static_cast<unsigned>(8 + random() % 25), .words = 16};
    if (random() % 2 == 0) format.parity = Parity::Odd;
    format.parity_leads = random() % 2 == 0;
    format.lsb_first = random() % 3 == 0;
    return format;
}

std::string random_frames(const FrameFormat& format, unsigned count, std::mt19937& random) {
    Memory out;
    BitWriter writer(out);
    for (unsigned frame = 0; frame < count; ++frame) {
        writer.put(format.sync, format.sync_bits);
        for (unsigned word = 1; word < format.words; ++word)
            WordCoding(format).write(word == 1 ? frame % format.minor_frames : random(), format.bits_of(word), writer);
    }
    writer.finish();
    return bit_text(out.bytes).substr(0, std::size_t{count} * format.frame_bits());
}

// Where in its frame each bit of a word was sent, the most significant first.
std::vector<std::size_t> sent_at(const FrameFormat& format, unsigned word) {
    const Place place = format.places()[word];
    std::vector<std::size_t> offsets(place.bits);
    std::iota(offsets.begin(), offsets.end(), place.offset + (format.parity_leads ? format.parity_bits() : 0));
    if (format.lsb_first) std::ranges::reverse(offsets);
    return offsets;
}

// The first of these magnitudes, one for each bit, with that bit's sign.
Values signed_as(const std::string& bits, const std::vector<std::size_t>& magnitudes) {
    Values values;
    for (std::size_t n = 0; n < bits.size(); ++n)
        values.push_back(static_cast<std::int16_t>((bits[n] == '1' ? 1 : -1) * static_cast<int>(magnitudes.at(n))));
    return values;
}

RC_GTEST_PROP(WordConfidence, IsThatOfTheBitsThatEachWordWasMadeFrom, (unsigned seed, bool inverted)) {
    std::mt19937 random(seed);
    FrameFormat format = any_format(random);
    format.other_lengths[5] = static_cast<unsigned>(4 + random() % 61);
    format.minor_frames = 2;
    format.counter = SubframeCounter{};
    format.slots.resize(1 + random() % 2);
    for (std::vector<unsigned>& slots : format.slots) {
        for (unsigned word = 2; word < format.words; ++word) {
            if (word > 12 || random() % 3 != 0) slots.push_back(word);
        }
    }
    // A missing sync, a slip, and then a break.
    const std::size_t length = format.frame_bits();
    std::string bits = std::string(random() % 20, '0') + random_frames(format, 16, random);
    bits.replace(4 * length, 40, 40, '0');
    bits.erase(8 * length + 100, 1 + random() % 30);
    constexpr std::size_t after_break = 16'000;

    SoftWords out(random() % 2 == 0 ? 24 : 8);
    Decommutator decommutator(format, out.word_bits, out);
    const parameters::Dictionary no_measurements;
    analog::FrameSampler sampler(no_measurements, format, decommutator, nullptr);
    SubframeSync subframes(format, sampler);
    ErrorMultiplicationMarker marker(format, subframes);
    FrameSync sync(format, {}, marker);
    const std::vector<std::size_t> cuts = any_cuts(300);
    SoftStream(bits, inverted).feed(sync, cuts);
    SoftStream(random_frames(format, 4, random), !inverted, after_break + 1).feed(sync, cuts, after_break);
    sync.finish();

    RC_ASSERT(out.frames.size() >= 18U && sync.counts().flywheel_frames > 0U);
    for (const SoftWords::Received& frame : out.frames) {
        std::vector<std::size_t> magnitudes;
        for (const unsigned word : format.slots[frame.stamp.minor.value_or(0) % format.slots.size()]) {
            for (const std::size_t offset : sent_at(format, word))
                magnitudes.push_back(frame.stamp.position + offset + 1);
        }
        RC_ASSERT(frame.confidence == signed_as(frame.bits, magnitudes));
    }
}

struct MergedTrack final : FrameSink {
    MergedTrack(const FrameFormat& format, TrackMerge& into, std::size_t number)
        : merge(&into), track(number), clock(assumed_bit_rate, *this), sync(format, {}, clock) {
        clock.add_time_reference(0, {});
    }
    void push(const Frame& frame) override { merge->push(track, frame); }
    void finish() override {}

    TrackMerge* merge;
    std::size_t track;
    FrameClock clock;
    FrameSync sync;
};

RC_GTEST_PROP(WordConfidence, ComesFromEachWordsOwnTrackAndIsZeroWhereThatIsMissing, (unsigned seed)) {
    constexpr unsigned frames = 8;
    constexpr unsigned frames_of_short_track = 5;
    constexpr std::size_t magnitudes_a_track = 8000;
    std::mt19937 random(seed);
    const FrameFormat format = any_format(random);
    const std::size_t tracks = 2 + random() % 3;
    const std::size_t short_track = random() % tracks;

    SoftWords out(24);
    Decommutator decommutator(merged_format(format, tracks), out.word_bits, out);
    TapeClock clock({}, false, decommutator);
    TrackMerge merge(format, tracks, BitPeriod(assumed_bit_rate).of(format.frame_bits()), clock);
    for (std::size_t number = 0; number < tracks; ++number) {
        MergedTrack track(format, merge, number);
        const std::string bits = random_frames(format, number == short_track ? frames_of_short_track : frames, random);
        SoftStream(bits, random() % 2 == 0, number * magnitudes_a_track + 1).feed(track.sync, any_cuts(300));
        track.sync.finish();
    }
    merge.finish();

    RC_ASSERT(out.frames.size() == frames);
    for (std::size_t frame = 0; frame < frames; ++frame) {
        std::vector<std::size_t> magnitudes;
        for (std::size_t n = 0; n < (format.words - 1) * tracks; ++n) {
            const std::size_t track = n % tracks;
            const bool is_missing = track == short_track && frame >= frames_of_short_track;
            const std::size_t first = track * magnitudes_a_track + frame * format.frame_bits() + 1;
            for (const std::size_t offset : sent_at(format, static_cast<unsigned>(1 + n / tracks)))
                magnitudes.push_back(is_missing ? 0 : first + offset);
        }
        RC_ASSERT(out.frames[frame].confidence == signed_as(out.frames[frame].bits, magnitudes));
    }
}

TEST(WordConfidence, IsEmptyForPlainBits) {
    const FrameFormat format{.words = 16};
    SoftWords out(24);
    Decommutator decommutator(merged_format(format, 2), out.word_bits, out);
    TrackMerge merge(format, 2, BitPeriod(assumed_bit_rate).of(format.frame_bits()), decommutator);
    MergedTrack track(format, merge, 0);
    const std::string frame = bit_text(format.sync, format.sync_bits) + bit_text(noise(45, 1));
    track.sync.push({packed(frame + frame), 0});
    track.sync.finish();
    merge.finish();
    ASSERT_EQ(out.frames.size(), 2U);
    for (const SoftWords::Received& got : out.frames) EXPECT_THAT(got.confidence, IsEmpty());
}

}  // namespace
}  // namespace rebus::test::confidence_test
