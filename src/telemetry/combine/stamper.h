#pragma once

#include <array>
#include <optional>

#include "telemetry/combine/aligner.h"
#include "telemetry/pcm/frame.h"

namespace rebus::combine {

// Gives the merged frames their positions, gaps and outside times, and so learns how the inputs lie to each other.
class Stamper {
public:
    explicit Stamper(unsigned frame_bits) : frame_bits_(frame_bits) {}

    [[nodiscard]] std::uint64_t position_of(const Aligner::Next& next) const;
    // Completes the stamp of the frame that was merged from these.
    void stamp(const Aligner::Next& next, pcm::Frame& frame);

    [[nodiscard]] std::uint64_t end() const { return last_ ? last_->position + last_bits_ : 0; }
    [[nodiscard]] std::optional<std::uint64_t> merged_position(std::size_t input, std::uint64_t position) const;
    // `period` is a frame's, in ticks.
    [[nodiscard]] std::optional<Ticks> offset_of(std::size_t input, std::optional<double> period) const;

private:
    struct Input {
        std::optional<std::int64_t> start;  // Of its first bit, in the merged stream.
        std::int64_t shift = 0;             // From its latest positions to merged ones.
        std::uint64_t last_frame = 0;       // The count of merged frames when it last had one.
        std::int64_t last_number = 0;
        // From its outside clock to that of the merged stream.
        Ticks clock_shift{};
        std::int64_t segment_shift = 0;
        // At the first frame that it shared with the first input.
        std::optional<std::int64_t> bits_after_first;
        std::optional<Ticks> clock_after_first;
    };

    [[nodiscard]] bool was_in_last(const Copy& copy) const {
        return frames_ > 0 && inputs_[copy.input].last_frame == frames_;
    }
    [[nodiscard]] bool follows_gap(const Aligner::Next& next) const;
    [[nodiscard]] std::optional<pcm::Interruption> interruption(const Aligner::Next& next, bool after_gap) const;
    [[nodiscard]] std::optional<pcm::StreamTime> outside_time(Copies copies);

    unsigned frame_bits_;
    std::array<Input, most_inputs> inputs_{};
    std::uint64_t frames_ = 0;
    std::optional<pcm::FrameStamp> last_;
    unsigned last_bits_ = 0;
    std::size_t clock_input_ = 0;
    std::uint32_t segment_ = 0;
};

}  // namespace rebus::combine
