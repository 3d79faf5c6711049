#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace rebus::pcm {

// Looks for a pattern of 16 to 33 bits at every bit offset, in both polarities.
class SyncSearch {
public:
    struct Hit {
        std::uint64_t offset;
        bool inverted;
    };

    // For each of the 8 offsets in a byte, each byte that the pattern then covers and each of that byte's
    // nibbles: how many bits each nibble value gets wrong.
    struct Tables {
        static constexpr std::size_t most_bytes = 5;
        alignas(16) std::array<std::array<std::array<std::array<std::uint8_t, 16>, 2>, most_bytes>, 8> wrong{};
        std::size_t bytes = 0;
        std::uint8_t most_wrong = 0;
        std::uint8_t least_wrong_inverted = 0;
    };

    SyncSearch(std::uint64_t pattern, unsigned bits, unsigned errors_allowed);

    // The first hit that starts at a bit in [from, to). Needs Frame::readable_past_end bytes after `to`.
    [[nodiscard]] std::optional<Hit> find(const std::uint8_t* bytes, std::uint64_t from, std::uint64_t to) const;

    [[nodiscard]] unsigned errors_at(const std::uint8_t* bytes, std::uint64_t offset, bool inverted) const;

private:
    std::uint64_t pattern_;
    unsigned bits_;
    Tables tables_;
};

}  // namespace rebus::pcm
