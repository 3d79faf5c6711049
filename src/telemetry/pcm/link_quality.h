#pragma once

#include <cstdint>
#include <optional>

namespace rebus::pcm {

// What a stream's own known patterns say of the link that carried it.
struct LinkQuality {
    std::uint64_t known_bits = 0;  // Those whose right value is known: fill, or blanks.
    std::uint64_t wrong_bits = 0;  // Among them.
    // How many of the messages without `link` are likely to hold damage that no check could see.
    double expected_wrong_messages = 0;

    [[nodiscard]] std::optional<double> bit_error_rate() const {
        if (known_bits == 0) return {};
        return static_cast<double>(wrong_bits) / static_cast<double>(known_bits);
    }

    friend LinkQuality operator+(const LinkQuality& a, const LinkQuality& b) {
        return {a.known_bits + b.known_bits, a.wrong_bits + b.wrong_bits,
                a.expected_wrong_messages + b.expected_wrong_messages};
    }
    friend bool operator==(const LinkQuality&, const LinkQuality&) = default;
};

}  // namespace rebus::pcm
