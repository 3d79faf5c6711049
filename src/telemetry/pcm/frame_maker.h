#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/slot_map.h"

namespace rebus::pcm {

struct EncoderCounts {
    std::uint64_t frames = 0;
    std::uint64_t words = 0;       // Units: Chapter 8 words, or bytes.
    std::uint64_t fill_words = 0;  // In units too.
    std::uint64_t lost_words = 0;  // To a full buffer.
    std::uint64_t peak_buffer_words = 0;
    std::uint64_t needed_bit_rate = 0;  // For the busiest tenth of a second.
    std::uint64_t marked_messages_left_out = 0;
    std::uint64_t messages_without_label = 0;
};

// The base of the airborne encoders. It asks for each minor frame's bus data in turn, and sends numbered frames at a
// steady rate, whether or not the bus has any traffic.
class FrameMaker {
public:
    virtual ~FrameMaker() = default;

    [[nodiscard]] const EncoderCounts& counts() const { return counts_; }

protected:
    // `format` has a bit rate. `overhead` units of each frame carry no bus data. A decoder takes `quiet` for a silence.
    FrameMaker(const FrameFormat& format, unsigned unit_bits, std::size_t overhead, Ticks quiet, WordSink& next);

    // Sends the frames that end by `timestamp`. In a new segment it first sends all that is held, and then starts
    // `lead` early. Returns whether the segment is new.
    bool advance_to(Timestamp timestamp, std::uint16_t year_days, Ticks lead);
    void run_to(Timestamp timestamp);
    void end();

    // The clock time so many bits into the frame being made.
    [[nodiscard]] Ticks time_at(std::uint64_t offset) const;
    [[nodiscard]] Ticks since_first_bit(Ticks time) const;
    // Long enough for a silence to show, wherever the slots lie.
    [[nodiscard]] Ticks lead_in() const {
        return 2 * quiet_ + period_.of(std::int64_t{frame_bits_} * (slots_.varies() ? minor_frames_ : 1));
    }
    [[nodiscard]] std::uint16_t year_days() const { return year_days_; }
    // Counts units that the bus produced at this time towards the bit rate that is needed.
    void note_load(Ticks time, std::size_t units);
    [[nodiscard]] EncoderCounts& mutable_counts() { return counts_; }

private:
    // Appends one unit for each offset.
    virtual void fill(std::span<const std::uint32_t> offsets, std::vector<std::uint32_t>& units) = 0;
    [[nodiscard]] virtual bool holds_words() const = 0;

    void send_frame();
    void drain();

    SlotMap slots_;
    unsigned frame_bits_;
    unsigned minor_frames_;
    std::size_t units_in_major_frame_;
    BitPeriod period_;
    Ticks quiet_;
    WordSink* next_;

    std::optional<Timestamp> origin_;  // The segment's start, and the stream position there.
    std::uint64_t origin_position_ = 0;
    std::uint16_t year_days_ = 0;
    std::uint64_t position_ = 0;
    Ticks window_start_{};
    std::uint64_t window_units_ = 0;
    std::vector<std::uint32_t> units_;
    EncoderCounts counts_;
};

}  // namespace rebus::pcm
