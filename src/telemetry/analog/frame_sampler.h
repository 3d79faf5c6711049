#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "base/wire.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::analog {

// Picks samples out of the frames that pass through it. They wait for the bus decoder's report on their frame, which
// gives them their time and their user-defined words, and may show that the frame was damaged.
class FrameSampler final : public pcm::FrameSink, public pcm::ReportSink {
public:
    // Without `samples` it only passes the frames on. The dictionary must outlast it and its copies.
    FrameSampler(const parameters::Dictionary& dictionary, const pcm::FrameFormat& format, pcm::FrameSink& next,
                 parameters::SampleSink* samples);

    void push(const pcm::Frame& frame) override;
    void report(const pcm::FrameReport& frame) override;
    void finish() override;

    // By measurement, up to the last that is in frames.
    [[nodiscard]] const std::vector<std::uint64_t>& left_out() const { return left_out_; }

private:
    // Where one sample of a measurement lies in the frame.
    struct Tap {
        std::uint32_t measurement;
        const parameters::Location* location;
        pcm::Place first;  // Its most significant word, which gives it its time.
    };
    // What never changes. There may be many taps, and a chain is often copied.
    struct Layout {
        std::vector<pcm::Place> places;  // By word.
        std::vector<Tap> taps;           // In the order of their first words.
        std::vector<std::uint32_t> labelled;
    };
    struct Waiting {
        std::uint64_t position;
        std::uint64_t raw;
        std::uint32_t measurement;
        std::uint16_t bus = 0;
        std::uint32_t frame = 0;
        bool follows_loss = false;
    };
    struct Timing {
        std::uint64_t position;
        pcm::StreamTime start;
        Ticks length;
    };

    [[nodiscard]] bool is_sound(const pcm::Frame& frame) const;
    void take_labelled(std::span<const pcm::LabelledWord> words);
    void take_sample(const pcm::Frame& frame, const Tap& tap, bool frame_is_sound);
    void mark_frame(const pcm::FrameReport& frame, std::span<Waiting> samples);
    void update_timing(const pcm::FrameReport& frame);
    // How much of a clock's lag cannot be put down to a backlog in the encoder.
    [[nodiscard]] Ticks lasting_lag(Ticks time, Ticks lag);
    void deliver_samples();

    const parameters::Dictionary* dictionary_;
    std::shared_ptr<const Layout> layout_;
    std::vector<pcm::Place> words_with_parity_;  // The words that have a parity bit.
    pcm::WordCoding coding_;
    unsigned frame_bits_;
    Wire<pcm::FrameSink> next_;
    Wire<parameters::SampleSink> samples_;

    std::uint32_t frames_reported_ = 0;
    bool has_unmarked_loss_ = false;
    std::deque<Waiting> unreported_;
    std::vector<Waiting> untimed_;
    std::optional<Timing> timing_;
    bool timing_is_final_ = false;
    Ticks lag_window_start_{};  // The start of the window in which the clock's lag is measured.
    Ticks least_lag_{};         // The least lag in that window.
    Ticks lag_to_make_up_{};    // The least lag in the window before, less what has been made up.
    std::vector<parameters::Sample> out_;
    std::vector<std::uint64_t> left_out_;
};

}  // namespace rebus::analog
