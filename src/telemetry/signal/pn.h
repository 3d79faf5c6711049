#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "base/bits.h"

namespace rebus::signal {

// A pseudo-noise test pattern.
class Pn {
public:
    // `degree` is 11 or 15.
    static const Pn& of(unsigned degree);

    [[nodiscard]] unsigned degree() const { return degree_; }
    [[nodiscard]] std::uint64_t period() const { return low_bits(degree_); }
    // The 64 bits from this place on, the first highest.
    [[nodiscard]] std::uint64_t at(std::uint64_t place) const {
        return read_long_bits(bytes_.data(), place % period(), 64);
    }
    // Where the pattern has these `degree` bits, which are not all zero.
    [[nodiscard]] std::uint64_t place_of(std::uint64_t bits) const { return places_[bits]; }

private:
    Pn(unsigned degree, unsigned tap);

    unsigned degree_;
    std::vector<std::uint8_t> bytes_;
    std::vector<std::uint16_t> places_;
};

struct PnCounts {
    unsigned degree = 0;  // 0 until a pattern is found.
    bool inverted = false;
    std::uint64_t bits = 0;
    std::uint64_t compared = 0;
    std::uint64_t errors = 0;
    std::uint64_t losses = 0;  // Of the pattern.
    std::uint64_t slips = 0;   // Losses after which it was in another place.

    [[nodiscard]] double error_rate() const {
        return compared > 0 ? static_cast<double>(errors) / static_cast<double>(compared) : 0;
    }

    friend bool operator==(const PnCounts&, const PnCounts&) = default;
};

// Counts the wrong bits in a stream of PN11 or PN15, in either polarity. The last 192 bits before the pattern is lost
// are not counted, so that a slip does not show as errors too. Where the blocks are cut never changes the result.
class PnTester final : public BitSink {
public:
    // Without a degree, the first pattern found is kept to.
    explicit PnTester(unsigned degree) : degree_(degree) {}

    void push(const BitBlock& bits) override;
    void finish() override;

    [[nodiscard]] PnCounts counts() const;

private:
    struct Lock {
        const Pn* pattern;
        std::uint64_t offset;  // From a position in the stream to a place in the pattern.
        std::uint64_t inversion;

        friend bool operator==(const Lock&, const Lock&) = default;
    };

    [[nodiscard]] int errors_at(std::uint64_t position, const Lock& lock) const;
    [[nodiscard]] std::optional<Lock> lock_at(std::uint64_t position, const Pn& pattern, std::uint64_t inversion) const;
    void search();
    void compare();

    unsigned degree_;
    std::vector<std::uint8_t> bytes_;
    std::uint64_t begin_ = 0;
    std::uint64_t end_ = 0;
    std::uint64_t at_ = 0;
    std::optional<Lock> lock_;
    std::optional<Lock> last_lock_;
    std::deque<int> uncounted_;  // Errors in each 64 bits.
    PnCounts counts_;
};

}  // namespace rebus::signal
