#pragma once

#include <atomic>
#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "setup/profile/value.h"
#include "station/decode/build_chain.h"
#include "station/input/input_spec.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_input.h"
#include "station/input/resolved_profile.h"

namespace rebus::join {

// What the first messages of a file show.
struct Glance {
    bool has_clock = true;  // Its times do not merely count from its start, and are not far from the other inputs'.
    mil1553::Buses buses;
    std::optional<Ticks> lag;  // In a capture: how far the times of arrival are ahead of the stream's own.
};

// One of several inputs, and all that is known of it.
struct Member {
    Member(const input::InputSpec& spec, const std::atomic<bool>& stop) : opened(spec, stop) {}

    // Builds its chain. Throws Failure.
    void take(input::ResolvedInput resolved);
    void leave_out(Diagnostic why);
    [[nodiscard]] bool is_live() const { return opened.spec().is_live(); }
    // Whether it is one PCM stream, whose frames may be merged with another's.
    [[nodiscard]] bool offers_frames() const;

    input::OpenedInput opened;
    std::string name;
    std::string title;                                      // The name, with whatever else tells it from the others.
    std::unique_ptr<const decode::DecodableInput> input;    // Null until its format is known.
    std::shared_ptr<const input::ResolvedProfile> profile;  // The same, for the counts to share.
    Glance glance;
    bool is_left_out = false;
    bool shares_only_messages = false;                             // Its frames cannot be aligned with the others'.
    std::map<mil1553::BusNumber, mil1553::BusNumber> bus_numbers;  // The listing's, where a trial had to settle them.
    std::optional<std::size_t> same_as;
    Diagnostics problems;
};

using Members = std::deque<Member>;

// Opens `spec` and those that it has in `also`. Throws Failure or UsageError.
[[nodiscard]] Members open_members(const input::InputSpec& spec, const std::atomic<bool>& stop);

// Whether both offer frames, and of one layout.
[[nodiscard]] bool may_be_copies(const Member& a, const Member& b);
[[nodiscard]] bool has_same_frame(const input::ResolvedProfile& a, const input::ResolvedProfile& b);
// How many tracks of a tape its frames are made from.
[[nodiscard]] std::size_t tracks_of(const input::ResolvedInput& input);

// The same input, told the frame and the bus encoding that were found in another. Its own keys stay.
[[nodiscard]] input::InputSpec with_format_of(const input::ResolvedProfile& lender, input::InputSpec spec);
[[nodiscard]] Diagnostic format_borrowed(const Member& borrower, const Member& lender);

}  // namespace rebus::join
