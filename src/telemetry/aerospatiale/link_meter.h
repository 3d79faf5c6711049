#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "telemetry/aerospatiale/format.h"

namespace rebus::aerospatiale {

// Takes the stream's bytes, and measures the link where the bus is idle. There every byte was sent as a blank, so
// whatever lies between two runs of blanks and is nothing like traffic shows exactly which bits the link inverted.
//
// A guard is a run of blanks too long to lie within a message. A busy span is what lies between two guards. Each busy
// span is either traffic or damage.
class LinkMeter {
public:
    explicit LinkMeter(const Settings& settings);

    // `marks` is not zero for each byte that failed PCM parity or that the receiver found suspect. `guard` is the
    // length of a guard, in bytes.
    void push(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> marks, std::size_t guard);
    // Bytes are missing from here.
    void cut();

    [[nodiscard]] std::uint64_t known_bits() const { return unit_bits * (known_bytes_ + idle_bytes(1)); }
    [[nodiscard]] std::uint64_t wrong_bits() const { return wrong_bits_; }
    // The chance, for each word, that the link changes its value and no check shows it.
    [[nodiscard]] double chance_of_undetected_change() const;
    // Whether the link has been seen to invert bits, and nearly always one at a time.
    [[nodiscard]] bool errors_are_scattered() const;

private:
    void keep(std::span<const std::uint8_t> bytes, std::span<const std::uint8_t> marks);
    // The busy span in hand has ended, `trailing` blanks ago.
    void close_busy_span(std::size_t trailing);
    void close_traffic();
    // The latest run of blanks, less a guard at so many of its ends, and at its start if traffic came before.
    [[nodiscard]] std::uint64_t idle_bytes(unsigned guards) const;

    [[nodiscard]] bool opens_with_command() const;
    [[nodiscard]] bool has_flags_of_traffic() const;
    [[nodiscard]] bool has_many_valid_words() const;
    void measure_damage();
    void count_cluster(unsigned bits, std::size_t bytes);
    [[nodiscard]] bool would_pass_as_word(std::size_t at) const;
    [[nodiscard]] std::uint8_t errors_at(std::size_t at) const {
        return static_cast<std::uint8_t>(busy_span_[at] ^ blank_);
    }

    Layout layout_;
    std::uint8_t blank_;
    bool errors_are_multiplied_;
    std::size_t guard_ = 0;

    bool in_busy_span_ = true;
    bool is_traffic_ = true;               // The busy span is known to be traffic, so its bytes are not kept.
    bool after_traffic_ = true;            // The busy span before it was traffic.
    std::uint64_t idle_blanks_ = 0;        // The run of blanks that the busy span followed, or that goes on.
    std::size_t trailing_blanks_ = 0;      // Blanks at the busy span's end so far.
    std::vector<std::uint8_t> busy_span_;  // With a margin of blanks before it.
    std::vector<std::uint8_t> marks_;

    std::uint64_t known_bytes_ = 0;
    std::uint64_t wrong_bits_ = 0;
    // The known bytes at which a word, had one started there, would have been changed and still passed every check.
    std::uint64_t undetected_changes_ = 0;
    unsigned recent_errors_ = 0;
    unsigned recent_clusters_ = 0;  // Those of them that had more than one wrong bit.
};

}  // namespace rebus::aerospatiale
