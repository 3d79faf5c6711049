#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/merge.h"
#include "station/decode/link_status.h"
#include "station/decode/read_ahead.h"
#include "station/decode/source.h"
#include "station/io/input.h"

namespace rebus::decode {

// All that is needed to take up a run in the middle of its input, and get exactly the rest of its messages.
struct RestartPoint {
    std::shared_ptr<const Source> source;  // With its polarity, clock and unfinished messages.
    // What arrived while a network input's format was being found. It goes before the input.
    std::shared_ptr<const std::vector<std::uint8_t>> backlog;
    std::uint64_t offset = 0;             // In the input.
    Timestamp from = earliest_timestamp;  // The rest starts here.
    std::uint64_t messages_before = 0;    // At least so many are earlier than `from`.
};

struct ReadingOptions {
    // Once it is set, the input's end is taken for a stop.
    const std::atomic<bool>* stop = nullptr;
    // A message that the end cuts through is listed, as it will be from the capture.
    bool is_live = false;
    // Decode on a second thread. Then there are no samples, no bits and no restart points.
    bool reads_ahead = false;
    // The messages are not sorted, and the input may end anywhere.
    bool is_survey = false;
};

// Whether the taps allow a second thread, and the input is a file that is large enough to gain by one.
[[nodiscard]] bool may_read_ahead(const io::Reader& input, const Taps& taps);

// The one way to get an input's messages, in time order. Each call that reads throws Failure if the input cannot be
// read on; `salvage` then gives the messages from before that.
class MessageReader final : private mil1553::MessageSink {
public:
    // Is asked before each block. A run that it stops neither lists nor counts what the stop cut through.
    using IsWanted = std::function<bool()>;

    MessageReader(io::Reader& input, const RestartPoint& start, const Taps& taps, const ReadingOptions& options = {});

    // Decodes one block. Returns false instead if there is no more, or no more is wanted, and has then ended the taps.
    // It calls `before_end`, if there is one, before it ends them.
    bool read_block(const IsWanted& is_wanted = always, const std::function<void()>& before_end = {});
    // The same, until it returns false.
    void read_all(
        const IsWanted& is_wanted = always, const std::function<void()>& after_block = [] {});
    void salvage();

    [[nodiscard]] LinkStatus status() const;
    // Whether it ended before the input did.
    [[nodiscard]] bool was_stopped() const { return was_stopped_; }
    [[nodiscard]] std::uint64_t decoded() const { return decoded_; }
    [[nodiscard]] std::uint64_t offset() const { return offset_; }
    // Of the input; unknown for a pipe.
    [[nodiscard]] std::optional<double> fraction() const;

    [[nodiscard]] RestartPoint restart_point() const;
    // The number, from 0, that the first message given has in a full run. Known once that message is out.
    [[nodiscard]] std::uint64_t first_message_number() const { return first_number_; }
    // Just after the latest message decoded, which may not be out yet.
    [[nodiscard]] Timestamp after_latest() const { return after_latest_; }

    [[nodiscard]] static bool always() { return true; }

private:
    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    void finish() override;

    void decode_block(const InputBlock& block);
    void decode_backlog();
    void finish_source();
    void note_status_before_stop();
    void finish_early();

    io::Reader* input_;
    ReadingOptions options_;
    traffic::Merge merge_;
    mil1553::MessageSink* next_;
    std::unique_ptr<Source> source_;  // One of these two.
    std::unique_ptr<ReadAhead> read_ahead_;
    std::shared_ptr<const std::vector<std::uint8_t>> backlog_;
    std::uint64_t offset_;
    Timestamp from_;
    Timestamp after_latest_;
    std::uint64_t first_number_;
    std::uint64_t decoded_;
    bool was_stopped_ = false;
    std::optional<LinkStatus> before_stop_;
    std::optional<std::vector<mil1553::Message>> last_messages_;  // Held back while the source is ended early.
};

}  // namespace rebus::decode
