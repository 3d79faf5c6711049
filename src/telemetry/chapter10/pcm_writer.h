#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <utility>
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
        add_frame(position, time, true);
    }
    // A frame that is not `locked` has the status of a synchronizer that is checking.
    void add_frame(std::uint64_t position, const pcm::StreamTime& time, bool locked) {
        frames_.push_back({position, time, locked});
    }
    void push(const BitBlock& bits) override;
    void finish() override;

    // These three are not for throughput mode. Another format has a setup record and a segment of its own.
    void change_format(const pcm::FrameFormat& format, std::string attributes);
    void end_packet();
    // `write` is given the packet's counter reading, and may put a packet of its own before it.
    void before_each_packet(std::function<void(Recorder&, Rtc)> write) { before_packet_ = std::move(write); }

private:
    struct Start {
        std::uint64_t position;
        pcm::StreamTime time;
        bool locked;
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
    LongWords long_words_;
    unsigned frame_bits_ = 0;
    BitPeriod period_{1};
    std::vector<std::uint8_t> pieces_;
    std::string attributes_;
    Recorder recorder_;
    std::function<void(Recorder&, Rtc)> before_packet_;

    std::deque<Start> frames_;
    std::vector<std::uint8_t> bytes_;
    std::uint64_t begin_ = 0;  // The position of `bytes_`.
    std::optional<Start> packet_;
    Rtc packet_rtc_ = 0;
    std::vector<std::uint8_t> body_;
};

}  // namespace rebus::chapter10
