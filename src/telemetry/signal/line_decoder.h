#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/signal/half_bits.h"
#include "telemetry/signal/line_code.h"

namespace rebus::signal {

// Levels in, NRZ-L bits out. Suspect spans are widened to all the bits that they reach. A bit's confidence is positive
// for a one and negative for a zero. Where a bit is the exclusive-or of several levels, it is as sure as the weakest of
// them. Where the blocks are cut never changes the result.
class LineDecoder final : public BitSink {
public:
    // Parity cannot see the pairs of errors that a differential code makes, so there a level is suspect
    // if its chance of being wrong is over `error_chance_limit`.
    LineDecoder(LineCode code, double error_chance_limit, BitSink& next);

    void push(const BitBlock& levels) override { first().push(levels); }
    void finish() override { first().finish(); }

private:
    // Undoes what is left once there is one level to a bit.
    class Feedback final : public BitSink {
    public:
        Feedback(LineCode code, double error_chance_limit, BitSink& next);

        void push(const BitBlock& levels) override;
        void finish() override { next_->finish(); }

    private:
        void decode_bits(Bytes levels);
        void decode_confidence(const BitBlock& levels);
        void find_suspect_spans(const BitBlock& levels);

        ErrorSpread spread_;
        std::uint64_t inversion_;
        int least_confidence_;
        Wire<BitSink> next_;
        std::uint64_t history_ = 0;  // The last 64 levels, the latest lowest.
        std::uint64_t end_ = 0;      // The position after the last level that had a confidence.
        // Of the confidence of the last few levels, and then of the block in hand.
        std::vector<std::int16_t> magnitudes_;
        std::vector<std::int16_t> confidence_;
        std::vector<std::uint8_t> out_;
        std::vector<SuspectSpan> suspect_spans_;
    };

    [[nodiscard]] BitSink& first() { return halves_ ? static_cast<BitSink&>(*halves_) : feedback_; }

    Feedback feedback_;
    std::optional<HalfBits> halves_;
};

}  // namespace rebus::signal
