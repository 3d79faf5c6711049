#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "station/input/profile_spec.h"
#include "station/io/destination.h"
#include "station/io/url.h"

namespace rebus::input {

// What a command must get from an input.
enum class Need : std::uint8_t {
    Messages,
    Frames,       // Frames are of use even if they carry no bus: they are measured, or their bits saved.
    Bits,         // A test pattern, which has no frames to detect.
    Description,  // Whatever it holds is to be described, even if it cannot be decoded.
};

// A part of a tape, by the time from its file's start.
struct TapePlace {
    std::optional<Ticks> from;
    std::optional<Ticks> to;

    [[nodiscard]] bool is_given() const { return from || to; }
};

// What the user asked to be read.
struct InputSpec {
    std::vector<std::string> names;  // Several are the tracks of one tape.
    std::optional<std::uint16_t> channel;
    bool shares_channel = false;  // It was given for several inputs, of which this may be one that has no channels.
    ProfileSpec profile;
    TapePlace place;
    // The inputs to be joined with this one. Only their names, channels, profiles and captures count.
    std::vector<InputSpec> also;

    // Only for a live input.
    std::optional<io::Destination> capture;
    std::optional<std::string> status_path;  // A file that is replaced each second with the report so far.
    std::optional<Ticks> duration;           // It ends so long after it starts to listen.

    Need need = Need::Messages;
    bool will_be_encoded = false;  // So the profile's frames matter, even for an input of messages.
    bool wants_checksums = false;
    bool is_waited_on = false;  // A bus, a network or an operator takes the messages as they come.

    [[nodiscard]] bool is_live() const { return !names.empty() && io::is_url(names.front()); }
    [[nodiscard]] bool has_live_input() const { return is_live() || std::ranges::any_of(also, &InputSpec::is_live); }
    [[nodiscard]] bool takes_any_frames() const { return need == Need::Frames || need == Need::Description; }
};

}  // namespace rebus::input
