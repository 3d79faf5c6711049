#pragma once

#include <cstdint>
#include <optional>
#include <variant>

#include "station/decode/format_finder.h"
#include "station/decode/playback.h"
#include "station/decode/reel_contents.h"
#include "station/decode/reel_player.h"
#include "station/input/reel.h"

namespace rebus::decode {

// Reads on from a recording's latest sound frame, to find what follows: more of the same, or another recording. It
// glances at all of the reel, and looks closely only where a glance shows a signal.
class ReelSearch {
public:
    // What a step has come to.
    struct Pending {
        bool needs_bytes = false;
    };
    struct Resumed {
        std::uint64_t settled = 0;  // The end of a sound frame.
        bool was_checked = false;   // No other format reads it better.
    };
    struct Changed {
        Trial trial;
        std::uint64_t from = 0;  // Where its chain is to start.
        bool was_noticed_late = false;
    };
    using Outcome = std::variant<Pending, Resumed, Changed>;

    // The frames have stopped at `anchor`. `checks_words`: if they come back with flawed messages, that is worth a
    // search for a better format.
    ReelSearch(const input::Reel& reel, const Playback& playback, const Window& held, std::uint64_t anchor,
               bool checks_words);

    // `held` reaches back to `from`. `is_last`: no more will come. It tells the player of undecoded stretches.
    [[nodiscard]] Outcome step(const Window& held, bool is_last, ReelPlayer& player);
    // Tells of the last undecoded stretch, which ends by this offset.
    void end(std::uint64_t offset, ReelPlayer& player);

    // No recording that is still to be found starts before this offset.
    [[nodiscard]] std::uint64_t from() const { return from_; }

    // How far before its first frame a chain must start.
    [[nodiscard]] static std::uint64_t lead_of(const Playback& playback);

private:
    void take_glance(Bytes glance, ReelPlayer& player);
    [[nodiscard]] Outcome look(const Window& held, bool is_last, ReelPlayer& player);
    [[nodiscard]] Outcome take_up(const Trial& resumed, const Window& window, const ReelPlayer& player) const;
    [[nodiscard]] std::optional<Trial> find(Window window) const;
    [[nodiscard]] Changed from_first_frame(const Trial& found, const Window& held) const;
    [[nodiscard]] bool wants_wider(const std::optional<Trial>& found, const Window& window) const;
    void note_undecoded(const Window& window, ReelPlayer& player);
    void note_lost_first_frame(const Trial& next, const Window& held, ReelPlayer& player) const;
    void call_for_look(std::uint64_t at);
    [[nodiscard]] std::uint64_t shortest_signal() const;

    input::Ruler ruler_;
    FormatFinder finder_;
    std::uint64_t anchor_;
    bool checks_words_;
    std::uint64_t lead_;
    std::uint64_t usual_window_;

    std::uint64_t from_;
    std::uint64_t cursor_;        // The next glance.
    std::uint64_t signal_start_;  // Of the run of glances that have shown a signal.
    std::uint64_t unexamined_;    // The part of that run since the last look starts here.
    std::uint64_t blank_ = 0;     // Bytes in a row.
    std::uint64_t stride_;        // From one look to the next. It grows while they find nothing.
    std::optional<std::uint64_t> look_at_;
    std::uint64_t window_ = 0;  // The length of that look.
    std::optional<Stretch> undecoded_;
};

}  // namespace rebus::decode
