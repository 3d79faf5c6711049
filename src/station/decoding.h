#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "bus/traffic/merge.h"
#include "station/io/input.h"
#include "station/source.h"

namespace rebus::station {

// All that is needed to take up a run in the middle of its input, and get exactly the rest of its messages.
struct RestartPoint {
    std::shared_ptr<const Source> source;  // With its polarity, clock and unfinished messages.
    std::uint64_t offset = 0;              // In the input.
    Timestamp from = earliest_timestamp;   // The rest starts here.
    std::uint64_t messages_before = 0;     // At least so many are earlier than `from`.
};

// Reads an input from a restart point, and gives its messages in time order.
class Decoding final : private mil1553::MessageSink {
public:
    Decoding(io::Reader& input, const RestartPoint& start, const Taps& taps);

    // Decodes one block, and returns it. An empty one is the end of the input.
    Bytes step();
    // Ends the chain at the end of the input.
    void close() { source_->finish(); }
    // The same before its end: what that cuts through is neither listed nor counted as damage.
    void close_early();
    // The same for a live input. It lists a message that is cut, as its capture will.
    void close_live();
    // The same, after the source has thrown.
    void close_without_source() {
        source_->catch_up();
        merge_.finish();
    }

    [[nodiscard]] RestartPoint restart_point() const;
    // The number, from 0, that the first message given has in a full run. Known once that message is out.
    [[nodiscard]] std::uint64_t first_message_number() const { return first_number_; }
    [[nodiscard]] std::uint64_t offset() const { return offset_; }
    // Just after the latest message decoded, which may not be out yet.
    [[nodiscard]] Timestamp after_latest() const { return after_latest_; }
    // Of the input; unknown for a pipe.
    [[nodiscard]] std::optional<double> fraction() const;
    [[nodiscard]] std::uint64_t decoded() const { return decoded_; }
    [[nodiscard]] std::uint64_t frames() const { return source_->frames(); }
    [[nodiscard]] std::optional<Reached> reached() const { return source_->reached(); }
    void add_counts(Outcome& outcome) const;

private:
    void push(std::span<const mil1553::Message> messages) override;
    void set_watermark(Timestamp watermark) override {
        if (!last_messages_) merge_.set_watermark(watermark);
    }
    void finish() override {
        if (!last_messages_) merge_.finish();
    }
    void note_counts_before_cut();

    io::Reader* input_;
    traffic::Merge merge_;
    std::unique_ptr<Source> source_;
    std::uint64_t offset_;
    Timestamp from_;
    Timestamp after_latest_;
    std::uint64_t first_number_;
    std::uint64_t decoded_;
    std::optional<Outcome> before_cut_;
    std::optional<std::vector<mil1553::Message>> last_messages_;  // Held back while the source is ended early.
};

// A copy of the source that has been through the part of the input that can be read again.
std::unique_ptr<Source> survey(io::Reader& input, const Source& source, const Taps& taps);
// The buses that have sound messages in the part of the input that can be read again.
[[nodiscard]] mil1553::Buses survey_buses(io::Reader& input, const Source& source);

}  // namespace rebus::station
