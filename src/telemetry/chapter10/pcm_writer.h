#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "base/bits.h"
#include "telemetry/chapter10/pcm_body.h"
#include "telemetry/chapter10/recorder.h"
#include "telemetry/pcm/frame.h"

namespace rebus::chapter10 {

// Writes a stream of frames as a recording with one PCM channel. It is told the time of each frame before its bits.
// Only throughput mode can hold a stream with slips.
class PcmWriter final : public BitSink, public pcm::ClockSink {
public:
    static constexpr std::uint16_t channel = 2;
    static constexpr std::string_view link_name = "PCM";

    // `format` has a bit rate. `attributes` describe the link of that name.
    PcmWriter(const Settings& settings, const pcm::FrameFormat& format, std::string attributes, ByteSink& out,
              Medium medium = Medium::File);

    void add_time_reference(std::uint64_t position, const pcm::StreamTime& time) override {
        frames_.push_back({position, time});
    }
    void push(const BitBlock& bits) override;
    void finish() override;

private:
    struct Start {
        std::uint64_t position;
        pcm::StreamTime time;
    };

    [[nodiscard]] bool fits_open_packet(const Start& frame) const;
    void take(const Start& frame);
    void open_packet(const Start& frame);
    // The bits up to `end` go into it, in throughput mode.
    void close_packet(std::uint64_t end);
    void store_frame(const Start& frame);
    void write_setup();
    [[nodiscard]] std::uint64_t end() const { return begin_ + 8 * bytes_.size(); }
    void drop_to(std::uint64_t position);

    PcmLayout layout_;
    bool swap_bytes_;
    unsigned frame_bits_;
    BitPeriod period_;
    std::vector<std::uint8_t> pieces_;
    std::string attributes_;
    Recorder recorder_;

    std::deque<Start> frames_;
    std::vector<std::uint8_t> bytes_;
    std::uint64_t begin_ = 0;  // The position of `bytes_`.
    std::optional<Start> packet_;
    Rtc packet_rtc_ = 0;
    std::vector<std::uint8_t> body_;
};

}  // namespace rebus::chapter10
