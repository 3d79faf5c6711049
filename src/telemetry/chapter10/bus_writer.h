#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/chapter10/marks_body.h"
#include "telemetry/chapter10/marks_writer.h"
#include "telemetry/chapter10/recorder.h"

namespace rebus::chapter10 {

// Writes messages in time order as a recording, one channel for each bus. Nothing is written before the first.
// A bus that was not announced gets a fresh setup record. Channel 0 is that record's, so bus 0 takes a free one.
// Gaps, and whatever else a 1553 packet cannot say, go in marks packets on a channel of their own.
class BusWriter final : public mil1553::MessageSink {
public:
    BusWriter(const mil1553::Buses& announced, mil1553::BusNames names, ByteSink& out, Medium medium = Medium::File);

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override;
    // Writes the packets that are not yet full.
    void drain();

private:
    struct Channel {
        std::vector<std::uint8_t> body;
        std::uint32_t messages = 0;
        Ticks first_time{};
        bool listed = false;  // In `filling_`.
        std::vector<MessageMarks> marks;
        bool has_sync_error = false;          // Which a reader without marks cannot tell from damage in transit.
        std::optional<std::uint16_t> losses;  // Of the latest message.
    };

    void add(const mil1553::MessageView& message);
    static void keep_marks(const mil1553::MessageView& message, Channel& channel);
    void start_segment(Timestamp start);
    // For a segment that has had no message.
    void write_opening_gaps_alone();
    void announce(mil1553::BusNumber bus);
    void write_setup();
    void choose_marks_channel();
    [[nodiscard]] std::uint16_t free_channel(std::uint16_t from) const;
    [[nodiscard]] std::uint16_t channel_of(mil1553::BusNumber bus) const {
        return bus == 0 ? channel_of_bus_zero_ : bus;
    }
    void flush(mil1553::BusNumber bus);

    mil1553::BusNames names_;
    Recorder recorder_;
    MarksWriter marks_;
    std::vector<mil1553::Gap> opening_gaps_;  // Of a segment that has not been started.
    std::map<mil1553::BusNumber, Channel> channels_;
    std::vector<mil1553::BusNumber> filling_;  // In the order of their first messages.
    std::size_t described_ = 0;                // Buses in the last setup record.
    std::uint16_t time_channel_ = 0;
    std::uint16_t channel_of_bus_zero_ = 0;
    std::optional<Timestamp> flush_at_;
    std::uint16_t year_days_ = 0;
};

}  // namespace rebus::chapter10
