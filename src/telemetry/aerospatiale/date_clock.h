#pragma once

#include <cstdint>
#include <optional>

#include "telemetry/aerospatiale/format.h"
#include "telemetry/aerospatiale/word.h"

namespace rebus::aerospatiale {

// Widens 14-bit dates, and tells the encoder's time at any place in the stream. Each date pins that time from both
// sides: its message had ended when its last word was sent, and had not when the blank before that word was.
class DateClock {
public:
    // With the dates before it. A loose fit needs a drift in the stream's speed, or has nothing to be held against.
    enum class Fit : std::uint8_t { None, Loose, Snug };

    struct Date {
        Ticks time;
        Fit fit;

        [[nodiscard]] bool plausible() const { return fit != Fit::None; }
    };

    explicit DateClock(std::optional<std::uint64_t> bit_rate);

    // For a word with a date.
    [[nodiscard]] Date widen(const Word& word) const;
    // Goes on from this date. One that was not plausible is a step, and is taken to be forward.
    Ticks accept(const Word& word, Date date);

    [[nodiscard]] Ticks at(std::uint64_t position) const { return anchor_.time + between(anchor_.position, position); }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const {
        return period_.of(static_cast<std::int64_t>(to - from));
    }
    [[nodiscard]] std::uint64_t bits_in(Ticks span) const;
    [[nodiscard]] bool is_set() const { return latest_.has_value(); }
    [[nodiscard]] bool knows_rate() const { return knows_rate_; }

    // Forgets the dates, but not the rate.
    void restart() { latest_ = first_prompt_ = std::nullopt; }

private:
    struct Anchor {
        Ticks time{};
        std::uint64_t position = 0;
    };

    void learn_rate(const Word& word, Ticks time);

    std::optional<BitPeriod> given_;
    BitPeriod period_;
    bool knows_rate_;
    Anchor anchor_;
    Ticks lag_{};  // How far behind the encoder it may still be, since every date so far may have waited in the buffer.
    std::optional<Anchor> latest_;
    std::optional<Anchor> first_prompt_;  // A date that did not wait long in the buffer.
    std::uint64_t learnt_over_ = 0;       // Bits.
};

}  // namespace rebus::aerospatiale
