#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/wire.h"
#include "telemetry/signal/half_bits.h"
#include "telemetry/signal/line_code.h"

namespace rebus::signal {

// Levels in, NRZ-L bits out. Doubts are widened to all the bits that they reach. A confidence stays with the bit that
// its level first acts on. Where the blocks are cut never changes the result.
class LineDecoder final : public BitSink {
public:
    // Parity cannot see the pairs of errors that a differential code makes, so there a level is in doubt
    // if its chance of being wrong is over `doubt`.
    LineDecoder(LineCode code, double doubt, BitSink& next);

    void push(const BitBlock& levels) override { first().push(levels); }
    void finish() override { first().finish(); }

private:
    // Undoes what is left once there is one level to a bit.
    class Feedback final : public BitSink {
    public:
        Feedback(LineCode code, double doubt, BitSink& next);

        void push(const BitBlock& levels) override;
        void finish() override { next_->finish(); }

    private:
        ErrorSpread spread_;
        std::uint64_t inversion_;
        int least_confidence_;
        Wire<BitSink> next_;
        std::uint64_t history_ = 0;
        std::vector<std::uint8_t> out_;
        std::vector<SuspectSpan> suspect_spans_;
    };

    [[nodiscard]] BitSink& first() { return halves_ ? static_cast<BitSink&>(*halves_) : feedback_; }

    Feedback feedback_;
    std::optional<HalfBits> halves_;
};

}  // namespace rebus::signal
