#pragma once

#include <cstdint>
#include <functional>

#include "base/time.h"
#include "bus/traffic/time_range.h"
#include "station/cut/fingerprints.h"
#include "station/cut/walk.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/io/input.h"

namespace rebus::cut {

// Some messages, and the times that a listing shows for the first and the last.
struct MessageTimes {
    std::uint64_t count = 0;
    Ticks first{};
    Ticks last{};
};

// The messages of a time range, with those around a gap at its edge, and where they lie in their input.
struct Stretch {
    Fingerprints messages;
    MessageTimes times;
    std::uint64_t interruptions = 0;  // Where the clock leaves the range, and later comes back into it.
    // Where the decoder gave them out, which is a little after they came in.
    Extent extent;

    // The rest is of the input as far as it was read: to its end, if the range has no messages.
    MessageTimes all;
    Extent read;
    Ticks elapsed{};  // As --from and --to count seconds.
    std::uint32_t clock_steps = 0;
    bool has_time_tags = false;
    decode::LinkStatus link;
};

// `progress` is called often, with the count of messages so far. Throws Failure.
[[nodiscard]] Stretch find_stretch(io::Reader& reader, const decode::DecodableInput& input,
                                   const traffic::TimeRange& range,
                                   const std::function<void(Extent, std::uint64_t)>& progress);

}  // namespace rebus::cut
