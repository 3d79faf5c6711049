#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/aerospatiale/format.h"

namespace rebus::aerospatiale {

// Measures the link where the bus is idle. There every byte was sent as a blank, so whatever lies between two runs of
// blanks and is nothing like traffic shows exactly which bits the link turned.
class BlankGauge {
public:
    explicit BlankGauge(const Settings& settings);

    // `doubts` is not zero for each byte that PCM parity or the receiver gave away. No message holds `guard` blanks in
    // a row.
    void push(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> doubts, std::size_t guard);
    // Bytes are missing from here.
    void cut();

    [[nodiscard]] std::uint64_t known_bits() const { return unit_bits * (known_bytes_ + idle_bytes(1)); }
    [[nodiscard]] std::uint64_t wrong_bits() const { return wrong_bits_; }
    // That the link changes a word's value and no check shows it.
    [[nodiscard]] double chance_of_unseen_change() const;
    // Whether the link has been seen to turn bits, and nearly always one at a time.
    [[nodiscard]] bool errors_are_scattered() const;

private:
    void keep(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> doubts);
    // The stretch in hand has ended, `trailing` blanks ago.
    void close_stretch(std::size_t trailing);
    void close_traffic();
    // The latest run of blanks, less a guard at so many of its ends, and at its start if traffic came before.
    [[nodiscard]] std::uint64_t idle_bytes(unsigned guards) const;

    [[nodiscard]] bool opens_with_command() const;
    [[nodiscard]] bool has_flags_of_traffic() const;
    [[nodiscard]] bool is_rich_in_words() const;
    void measure_damage();
    void count_cluster(unsigned bits, std::size_t bytes);
    [[nodiscard]] bool would_pass_as_word(std::size_t at) const;
    [[nodiscard]] std::uint8_t errors_at(std::size_t at) const {
        return static_cast<std::uint8_t>(stretch_[at] ^ blank_);
    }

    Layout layout_;
    std::uint8_t blank_;
    bool echoes_;
    std::size_t guard_ = 0;

    bool in_stretch_ = true;  // Since the last byte that was no blank, there has been no guard.
    bool is_traffic_ = true;  // The stretch is known to be, and so is not kept.
    bool after_traffic_ = true;
    std::uint64_t idle_ = 0;             // The run of blanks that the stretch followed, or that goes on.
    std::size_t trailing_ = 0;           // Blanks at the stretch's end so far.
    std::vector<std::uint8_t> stretch_;  // With a margin of blanks before it.
    std::vector<std::uint8_t> doubts_;

    std::uint64_t known_bytes_ = 0;
    std::uint64_t wrong_bits_ = 0;
    std::uint64_t unseen_changes_ = 0;  // Of a word, had one started at each known byte.
    unsigned recent_errors_ = 0;
    unsigned recent_clusters_ = 0;  // Those of them that had more than one wrong bit.
};

}  // namespace rebus::aerospatiale
