#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "base/bits.h"
#include "base/wire.h"
#include "telemetry/signal/line_code.h"

namespace rebus::signal {

// Levels of a biphase or delay code in, one bit for each pair out. The pairing is the one that breaks the code's rules
// least in the next 256 bits. A change of pairing drops a level or repeats one by turns, so bit n is always levels 2n
// and 2n + 1, give or take one.
class HalfBits final : public BitSink {
public:
    HalfBits(LineCode code, BitSink& next) : code_(code), next_(&next) {}

    void push(const BitBlock& levels) override;
    void finish() override;

private:
    // Of 64 levels.
    struct Violations {
        int even = 0;  // Rules broken if bits start at even levels.
        int odd = 0;
        bool erased = false;
    };

    void run(bool last);
    [[nodiscard]] std::uint64_t levels_at(std::uint64_t position) const {
        return read_long_bits(bytes_.data(), position - begin_, 64);
    }
    [[nodiscard]] Violations count_violations(std::uint64_t position) const;
    void choose_pairing();
    void decode(std::size_t bits);
    [[nodiscard]] bool can_decode_chunk(bool last) const;

    LineCode code_;
    Wire<BitSink> next_;

    std::vector<std::uint8_t> bytes_;
    std::vector<std::int16_t> confidence_;
    std::vector<SuspectSpan> erasures_;
    std::uint64_t begin_ = 0;
    std::uint64_t end_ = 0;
    std::deque<Violations> ahead_;
    std::uint64_t at_ = 0;
    std::uint64_t start_ = 0;  // Of the unbroken stream.
    unsigned odd_ = 0;         // 1 if bits start at odd levels.

    std::vector<std::uint8_t> out_;
    std::vector<std::int16_t> out_confidence_;
    std::vector<SuspectSpan> out_suspect_spans_;
};

}  // namespace rebus::signal
