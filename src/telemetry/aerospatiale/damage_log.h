#pragma once

#include <cstdint>
#include <optional>

namespace rebus::aerospatiale {

// Takes the places of damage that is surely the link's, and tells whether there has been any lately. Places close
// together are one burst. A long burst always shows, so only a short one is a warning that others may have passed
// undetected. Places are counts of bytes, and never go back.
class DamageLog {
public:
    void note(std::uint64_t at);
    // For a slip or a loss of lock, which goes on beyond the bytes that show it.
    void note_long(std::uint64_t at);

    [[nodiscard]] bool has_any(std::uint64_t now) const { return latest_ && now < latest_->last + memory_bytes; }
    [[nodiscard]] bool has_short(std::uint64_t now) const;
    [[nodiscard]] std::uint64_t bursts() const { return bursts_; }

    static constexpr std::uint64_t longest_short_bytes = 32;

private:
    static constexpr std::uint64_t memory_bytes = 1'000'000;  // Some seconds.

    struct Burst {
        std::uint64_t first;
        std::uint64_t last;
        bool is_long = false;
    };

    // The place at which the latest short burst is forgotten.
    [[nodiscard]] std::uint64_t warning_end() const;

    std::optional<Burst> latest_;
    std::uint64_t earlier_warning_end_ = 0;
    std::uint64_t bursts_ = 0;
};

}  // namespace rebus::aerospatiale
