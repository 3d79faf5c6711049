#pragma once

#include <deque>
#include <string>

#include "station/decode/frame_source.h"
#include "support/stream_rig.h"
#include "telemetry/combine/combiner.h"

namespace rebus::test {

// What one receiver made of a stream.
struct Reception {
    ByteVector bytes;
    std::vector<std::int16_t> confidence;
    bool soft = false;
    std::vector<SuspectSpan> suspect_spans;
    std::optional<Ticks> clock;  // An outside clock's reading at its first bit.
    std::optional<signal::LineCode> code;
};

// With white noise at this Eb/N0, and the confidence that a bit synchronizer would give.
Reception received_softly(Bytes bytes, double ebn0_db, unsigned seed);

struct KeptFrame {
    pcm::FrameStamp stamp;
    ByteVector bytes;
    std::vector<SuspectSpan> suspect_spans;
    std::vector<std::int16_t> confidence;
    std::vector<std::uint32_t> disputed;
};

struct FrameKeeper final : pcm::FrameSink {
    void push(const pcm::Frame& frame) override;
    void finish() override;

    std::vector<KeptFrame> frames;
    bool finished = false;
};

// Receptions, each through its own frame source, into a combiner.
class CombineRig {
public:
    CombineRig(const StreamRig& rig, std::vector<Reception> receptions,
               std::size_t search_bytes = combine::Settings{}.search_bytes);

    // Up to so many more of its bytes. At their end, it is finished.
    void feed(std::size_t input, std::size_t bytes);
    // Reads what the combiner asks for, to the end.
    void run(std::size_t block_bytes = 4096);

    // The merged frames, joined.
    [[nodiscard]] ByteVector stream() const;
    // Between frames.
    [[nodiscard]] std::size_t gaps() const;
    [[nodiscard]] Received decoded() const;

    FrameKeeper out;
    combine::Combiner combiner;
    std::vector<std::size_t> fed;

private:
    const StreamRig& rig_;
    std::vector<Reception> receptions_;
    std::deque<decode::FrameSource> sources_;
};

struct Score {
    double right = 0;       // The share of the messages that came through as sound.
    std::size_t wrong = 0;  // Passed as sound, though never sent so, or given twice.
};

// Against the messages of a clean stream, by their words and, if `timed`, their times.
Score score_of(const Messages& got, const Messages& clean, bool timed = true);

}  // namespace rebus::test
