#pragma once

#include <cstdint>
#include <optional>

#include "telemetry/aerospatiale/format.h"
#include "telemetry/aerospatiale/word.h"

namespace rebus::aerospatiale {

// Takes 14-bit dates, unwraps them into times, and tells the encoder's time at any position in the stream. Each date
// bounds that time from both sides: its message had ended when its last word was sent, and had not when the blank
// before that word was.
class DateClock {
public:
    // How well a date agrees with those before it. A loose fit needs a drift in the stream's speed, or there is nothing
    // to compare it with.
    enum class Fit : std::uint8_t { None, Loose, Close };

    struct Date {
        Ticks time;
        Fit fit;

        [[nodiscard]] bool plausible() const { return fit != Fit::None; }
    };

    struct Anchor {
        Ticks time{};
        std::uint64_t position = 0;
    };

    explicit DateClock(std::optional<std::uint64_t> bit_rate);

    // For a word with a date.
    [[nodiscard]] Date unwrap(const Word& word) const;
    // Goes on from this date. One that was not plausible is a step, and is taken to be forward.
    Ticks accept(const Word& word, Date date);

    [[nodiscard]] Ticks at(std::uint64_t position) const { return anchor_.time + between(anchor_.position, position); }
    [[nodiscard]] Ticks between(std::uint64_t from, std::uint64_t to) const {
        return period_.of(static_cast<std::int64_t>(to - from));
    }
    [[nodiscard]] std::uint64_t bits_in(Ticks span) const;
    [[nodiscard]] bool is_set() const { return latest_.has_value(); }
    [[nodiscard]] std::optional<Anchor> latest_date() const { return latest_; }
    [[nodiscard]] Ticks lag() const { return lag_; }
    [[nodiscard]] bool knows_rate() const { return knows_rate_; }

    // Forgets the dates, but not the rate.
    void restart() {
        latest_.reset();
        rate_reference_.reset();
    }

private:
    void learn_rate(const Word& word, Ticks time);

    std::optional<BitPeriod> given_;
    BitPeriod period_;
    bool knows_rate_;
    Anchor anchor_;
    // How far behind the encoder this clock may still be, since every date so far may have waited in the buffer.
    Ticks lag_{};
    std::optional<Anchor> latest_;
    std::optional<Anchor> rate_reference_;  // The rate is measured from this date, which did not wait long.
    std::uint64_t rate_measured_over_ = 0;  // The length of stream, in bits, over which the rate was measured.
};

}  // namespace rebus::aerospatiale
