#pragma once

#include <cstdint>
#include <functional>
#include <utility>

#include "base/bits.h"
#include "base/random.h"
#include "base/time.h"

namespace rebus::channel {

struct DamageSettings {
    double bit_error_rate = 0;
    double slips_a_second = 0;
    double fades_a_second = 0;
    Ticks fade = 2ms;

    [[nodiscard]] bool any() const { return bit_error_rate > 0 || slips_a_second > 0 || fades_a_second > 0; }
};

struct DamageCounts {
    std::uint64_t bit_errors = 0;
    std::uint64_t slips = 0;
    std::uint64_t fades = 0;
};

// A poor radio link: wrong bits, bits lost or doubled, and bursts of noise, all at random places.
// Where the blocks are cut never changes the result.
class LinkDamage final : public BitSink {
public:
    LinkDamage(const DamageSettings& settings, std::uint64_t bit_rate, std::uint64_t seed, BitSink& next);

    // The listener is told where in the output each fade will lie, as a receiver would know.
    void report_fades(std::function<void(std::uint64_t begin, std::uint64_t end)> listener) {
        on_fade_ = std::move(listener);
    }
    void push(const BitBlock& bits) override;
    void finish() override { writer_.finish(); }

    [[nodiscard]] const DamageCounts& counts() const { return counts_; }

private:
    struct Event {
        double chance;         // For each bit.
        std::uint64_t at = 0;  // The position of the next one.
    };

    // Whether the event falls on the present bit. If so, its next time is drawn.
    bool occurs(Event& event);
    void pass_bit(unsigned bit);

    Random random_;
    Event error_;
    Event slip_;
    Event fade_;
    std::uint64_t fade_bits_;
    std::uint64_t fade_end_ = 0;
    std::uint64_t position_ = 0;
    BitWriter writer_;
    DamageCounts counts_;
    std::function<void(std::uint64_t, std::uint64_t)> on_fade_;
};

}  // namespace rebus::channel
