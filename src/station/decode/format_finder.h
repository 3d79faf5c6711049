#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "base/bytes.h"
#include "setup/profile/profile.h"
#include "station/decode/playback.h"
#include "station/decode/reel_contents.h"
#include "station/input/reel.h"

namespace rebus::decode {

// Finds out what a reel holds after its current recording has ended.
class FormatFinder {
public:
    FormatFinder(input::Reel reel, SharedProfile current) : reel_(std::move(reel)), current_(std::move(current)) {}

    // A channel that had a signal beside the recording, and was not read, is passed over until it has been blank.
    void pass_over_other_signals(Bytes glance);
    [[nodiscard]] bool is_blank(Bytes glance);
    // How many there are to look for frames in, if there are any.
    [[nodiscard]] std::optional<double> levels_in(Bytes window) const;

    // The format that the window has, if the user's keys allow it. Null if there is none.
    [[nodiscard]] SharedProfile format_of(Bytes window) const;

    // For a window that has no such format.
    struct Refusal {
        Stretch::Kind kind = Stretch::Kind::Undecoded;
        std::string remark;
        std::optional<std::uint64_t> first_frame;  // If it has frames that the user's keys do not fit.
    };
    // `earlier` is the window with what leads up to it.
    [[nodiscard]] Refusal explain(Bytes window, const Window& earlier) const;

private:
    [[nodiscard]] SharedProfile resolve(Bytes window, const input::ProfileSpec& stated, bool runs_forwards) const;
    [[nodiscard]] std::optional<double> level_period(Bytes window, bool on_any_channel) const;
    [[nodiscard]] bool is_track(unsigned channel) const;
    [[nodiscard]] bool is_searched(unsigned channel) const;

    input::Reel reel_;
    SharedProfile current_;
    std::set<unsigned> passed_over_;
};

// Whether a format that was found reads a window better than the current one, which has the same frames.
[[nodiscard]] bool reads_better(const Trial& found, const Trial& current);

// As "rnrz-l at 300,000 bit/s, 256 words of 24 bits, Chapter 8".
[[nodiscard]] std::string describe_format(const profile::Profile& profile);

}  // namespace rebus::decode
