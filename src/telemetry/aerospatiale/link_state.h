#pragma once

#include <cstdint>
#include <optional>

namespace rebus::aerospatiale {

// What the link has lately done away from its long fades, and so what it may do unseen.
enum class LinkErrors : std::uint8_t {
    None,
    Scattered,  // One bit at a time, which any parity shows.
    Clustered,  // Several together, which can change a word and pass every check.
};

struct LinkState {
    LinkErrors errors = LinkErrors::None;
    std::uint64_t signs = 0;  // Of damage, or of what may be damage, since the stream began.
};

// Remembers the damage that is surely the link's. Long damage always shows, so only short damage is a warning that more
// may have passed unseen. Places are counts of bytes, and never go back.
class DamageLog {
public:
    void note(std::uint64_t at);
    // For a slip or a loss of lock, which goes on beyond the bytes that show it.
    void note_long(std::uint64_t at);

    [[nodiscard]] bool has_any(std::uint64_t now) const { return latest_ && now < latest_->last + memory_bytes; }
    [[nodiscard]] bool has_short(std::uint64_t now) const;
    [[nodiscard]] std::uint64_t stretches() const { return stretches_; }

    static constexpr std::uint64_t longest_short_bytes = 32;

private:
    static constexpr std::uint64_t memory_bytes = 1'000'000;  // Some seconds.

    struct Stretch {
        std::uint64_t first;
        std::uint64_t last;
        bool is_long = false;
    };

    // Until when the stretches so far are a warning.
    [[nodiscard]] std::uint64_t warning_end() const;

    std::optional<Stretch> latest_;
    std::uint64_t earlier_warning_end_ = 0;
    std::uint64_t stretches_ = 0;
};

}  // namespace rebus::aerospatiale
