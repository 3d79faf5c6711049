#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <variant>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/pcm/dqe_blocks.h"
#include "telemetry/pcm/dqe_format.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

struct DqeCounts {
    std::uint64_t blocks = 0;        // Whose metric could be read.
    std::uint64_t noise_blocks = 0;  // Those of them that the receiver calls noise.
    std::uint64_t inverted_blocks = 0;
    std::uint64_t bad_headers = 0;  // Damaged, or not there when due.
    std::uint64_t framing_breaks = 0;
    std::uint64_t rated_bits = 0;  // In blocks with a metric, other than noise.
    double expected_errors = 0;    // Among those, by the metrics.
    bool ends_with_whole_block = false;

    // As the receiver estimates it, while it has a signal.
    [[nodiscard]] std::optional<double> bit_error_rate() const {
        if (rated_bits == 0) return {};
        return expected_errors / static_cast<double>(rated_bits);
    }
    void add(const DqeCounts& later);

    friend bool operator==(const DqeCounts&, const DqeCounts&) = default;
};

// Encapsulated bits in, their payload out, in true polarity. Headers take up no position in the stream. Each bit's
// confidence is its block's metric, or little where the headers around it are not sound. Blocks that the receiver calls
// noise, and bits whose framing is lost, are suspect. Where the input is cut never changes the result.
class DqeReader final : public BitSink, public ClockSink {
public:
    // A clock's positions count bits, each of which is so many levels of the payload.
    DqeReader(const DqeFormat& format, BitSink& next, ClockSink* clock = nullptr, unsigned levels_per_bit = 1);

    void push(const BitBlock& bits) override;
    // Hands on all that is held, as at the end of the input.
    void drain();
    void finish() override;

    // These are passed on, with their positions in the payload.
    void add_time_reference(std::uint64_t position, const StreamTime& time) override;
    void add_interruption(std::uint64_t position, const Interruption& interruption) override;

    [[nodiscard]] const DqeCounts& counts() const { return counts_; }

private:
    struct ClockNote {
        std::uint64_t position;  // In the input.
        std::variant<StreamTime, Interruption> content;
    };

    void run(bool last);
    void end_run();
    void count(const DqeBlock& block);
    void deliver(const DqeBlock& block);
    void put(std::uint64_t bits, unsigned count, std::int16_t confidence);
    void flush();
    void hold(const ClockNote& note);
    void pass_oldest_note(std::uint64_t position);
    [[nodiscard]] std::uint64_t position() const { return position_ + confidence_.size(); }

    DqeFormat format_;
    std::uint16_t least_metric_;  // Of a block that is not noise.
    unsigned levels_per_bit_;
    Wire<BitSink> next_;
    Wire<ClockSink> clock_;
    DqeBlockFinder blocks_;
    std::deque<ClockNote> notes_;
    std::vector<SuspectSpan> input_spans_;
    std::uint16_t latest_metric_ = UINT16_MAX;
    bool is_at_start_of_run_ = true;

    // The payload that has not been handed on.
    std::uint64_t position_ = 0;
    std::vector<std::int16_t> confidence_;
    std::vector<SuspectSpan> suspect_spans_;
    std::vector<std::uint8_t> bytes_;
    DqeCounts counts_;
};

struct DqePayload {
    std::vector<std::uint8_t> bytes;
    DqeCounts counts;
};

// The same for a part of a stream that is in memory.
[[nodiscard]] DqePayload read_dqe(Bytes bytes, const DqeFormat& format);

}  // namespace rebus::pcm
