#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/unite/counts.h"
#include "station/decode/link_status.h"
#include "station/input/input_counts.h"
#include "station/input/resolved_profile.h"
#include "telemetry/combine/counts.h"

namespace rebus::join {

// What one of several inputs gave. Inputs are numbered from 0 here, and from 1 for the user.
struct Share {
    std::string name;
    std::optional<std::uint16_t> channel;                   // If the user chose one.
    std::string title;                                      // It tells this input from the others, in a sentence.
    std::shared_ptr<const input::ResolvedProfile> profile;  // Null unless its format is known.
    input::InputCounts input;
    decode::LinkStatus link;
    std::uint64_t decoded = 0;  // Messages, if it was decoded by itself.
    bool was_read_whole = false;
    std::optional<combine::InputCounts> frames;  // If it was merged with others as frames.
    std::optional<unite::InputCounts> messages;  // If it was merged as messages, and by itself.
    std::optional<Ticks> offset;                 // From the first input.
    std::optional<std::size_t> same_as;          // An input to which it adds no confidence.
    Diagnostics problems;                        // Their texts name it.
};

// Of copies of one PCM stream.
struct FrameGroupCounts {
    std::vector<std::size_t> members;  // The inputs that gave it frames.
    bool is_lead = false;              // Its profile serves the outputs.
    std::uint64_t frames = 0;
    std::uint64_t disputed_words = 0;
    std::uint64_t undecided_words = 0;
    std::optional<unite::InputCounts> messages;  // If it was then merged with other inputs as messages.
};

struct Counts {
    std::vector<Share> inputs;
    std::vector<FrameGroupCounts> groups;
    std::optional<unite::Counts> messages;  // If more than one stream of messages was merged.
    std::optional<Ticks> delay;             // If the inputs were merged as they arrived.
};

}  // namespace rebus::join
