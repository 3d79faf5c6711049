#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/pcm/frame_maker.h"

namespace rebus::aerospatiale {

struct EncoderCounts : pcm::EncoderCounts {
    std::uint64_t dates = 0;
    std::uint64_t dates_withheld = 0;  // Messages that would have had one, but for the threshold.
    std::uint64_t side_b_messages = 0;
};

// The airborne side, for one bus: words go through an 8 KiB buffer into the frames' slots. Every 640 us a date is asked
// for, and the next message to end gets it. The stream has no way to say that words were lost, so a message that the
// buffer cannot hold is lost whole, and one marked `link` or `overflow` is left out; both are counted.
class Encoder final : public pcm::FrameMaker, public mil1553::MessageSink {
public:
    // `format` has a bit rate.
    Encoder(const Settings& settings, const pcm::FrameFormat& format, pcm::WordSink& next);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp watermark) override { run_to(watermark); }
    void finish() override { end(); }

    [[nodiscard]] EncoderCounts counts() const;

private:
    struct BusWord {
        Ticks ready;  // When the word ends.
        MonitoredWord word;
        std::size_t message_size;  // For the first word of a message, the number of its words; otherwise 0.
        bool is_last;
    };

    void enqueue(const mil1553::MessageView& message);
    void admit(const BusWord& next);
    void add_date(Ticks message_end);
    void fill(std::span<const std::uint32_t> offsets, std::vector<std::uint32_t>& units) override;
    [[nodiscard]] bool holds_words() const override { return !on_the_bus_.empty() || !buffer_.empty(); }

    Settings settings_;
    Layout layout_;
    std::deque<BusWord> on_the_bus_;
    std::deque<std::uint8_t> buffer_;
    Ticks bus_free_{};  // Times are from the stream's first bit, as the dates are.
    Ticks next_request_{};
    bool dropping_ = false;
    EncoderCounts counts_;
};

}  // namespace rebus::aerospatiale
