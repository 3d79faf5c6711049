#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/bytes.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/gap_finder.h"

// A notes packet holds what rebus knows of the frames in the PCM packet after it, and that packet cannot say.
// docs/archives.md gives its layout.
namespace rebus::chapter10 {

// All of a pcm::Frame but its bits, which are stored in true polarity.
struct FrameNote {
    pcm::FrameStamp stamp;
    unsigned bits = 0;
    std::vector<SuspectSpan> suspect_spans;
    std::vector<std::uint32_t> disputed;
    // Runs of bits with one confidence. It is negative where it is against the bit that is stored.
    struct Run {
        std::int16_t confidence;
        unsigned bits;
    };
    std::vector<Run> confidence;
};

struct FrameNotes {
    bool opens_part = false;
    bool closes_part = false;
    pcm::GapFinder::Edges edges;  // Each of the two is in the packet at its own end of the part.
    std::vector<FrameNote> frames;
};

// Builds the bodies of notes packets.
class NotesWriter {
public:
    void open_part(const pcm::GapFinder::Edges& edges);
    void add(const pcm::Frame& frame, unsigned sync_bits);
    void close_part(const pcm::GapFinder::Edges& edges);
    [[nodiscard]] std::size_t size() const { return records_.size(); }
    // And starts the next.
    [[nodiscard]] std::vector<std::uint8_t> take_body();

private:
    void put(std::uint64_t number);
    void put_signed(std::int64_t number);
    void put(const pcm::Interruption& interruption);
    void put_confidence(const pcm::Frame& frame, unsigned sync_bits);

    std::vector<std::uint8_t> records_;
    // Of the packet's frame before, since only differences are stored.
    std::uint64_t end_ = 0;
    Ticks time_{};
};

// Even a damaged one, if its signature is whole.
[[nodiscard]] bool is_notes_packet(const Packet& packet);
// Gives nothing if any record breaks the rules, or does not fit the format.
[[nodiscard]] std::optional<FrameNotes> read_notes_body(Bytes body, const pcm::FrameFormat& format);

}  // namespace rebus::chapter10
