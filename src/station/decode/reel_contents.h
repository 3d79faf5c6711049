#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "station/input/reel.h"
#include "station/input/resolved_profile.h"

namespace rebus::decode {

// A part of a reel that is not blank.
struct Stretch {
    enum class Kind : std::uint8_t {
        Recording,
        Undecoded,  // It has a signal, but gave no frames.
        Analog,     // It has a signal, but no bits show in it.
    };

    Kind kind = Kind::Recording;
    std::uint64_t begin = 0;  // Offsets of the input's reader.
    std::uint64_t end = 0;
    std::string remark;  // What an undecoded stretch holds, and why it was not decoded.

    // The rest is of a recording.
    std::shared_ptr<const input::ResolvedProfile> profile;
    // It goes on in the frames of the one before, so its start showed only as that one's words went wrong.
    bool was_noticed_late = false;
    std::uint64_t frames = 0;
    std::uint64_t messages = 0;
    std::uint64_t damaged_messages = 0;
    std::uint64_t gaps = 0;
    std::optional<double> ebn0_db;  // Of its weakest track.
    std::optional<double> bit_error_rate;
    std::optional<Ticks> first_time;  // Of its messages without damage.
    std::optional<Ticks> last_time;
};

// What a file or a pipe of bits or samples has held so far, in the order of play.
struct ReelContents {
    static constexpr std::size_t most_listed = 1000;

    input::Ruler ruler;
    std::vector<Stretch> stretches;
    std::uint64_t not_listed = 0;
    std::uint64_t recordings = 0;
    std::uint64_t end = 0;        // Of what has been read.
    bool format_changed = false;  // So the resolved profile does not describe every frame.
    // What a copy of the source costs. It is far more than usual while a signal is being examined.
    std::size_t held_bytes = 0;
    bool is_searching = false;

    // Whether there is more to tell than of a file with one recording.
    [[nodiscard]] bool is_mixed() const { return recordings > 0 && stretches.size() > 1; }
    [[nodiscard]] bool is_mostly_blank() const {
        return ruler.is_tape() && recordings > 0 &&
               2 * (stretches.back().end - stretches.front().begin) < ruler.leader + end;
    }
    [[nodiscard]] bool is_worth_listing() const { return is_mixed() || is_mostly_blank(); }
};

}  // namespace rebus::decode
