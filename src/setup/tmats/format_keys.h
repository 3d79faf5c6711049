#pragma once

#include <span>
#include <string>
#include <vector>

#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "setup/tmats/disputes.h"

namespace rebus::tmats {

using profile::BusNames;
using profile::Profile;

// What TMATS says, as profile keys. Their values are checked only if nothing overrides them.
struct Description {
    std::vector<Value> values;
    Diagnostics warnings;
    FrameDispute frames;  // Their keys are not among `values`. There are none if the group gives no frame.
    std::optional<ParityClaim> parity;
};

// Whether the P group says that its frames carry a bus.
[[nodiscard]] bool describes_bus(const Tmats& tmats, const std::string& group);
[[nodiscard]] Description describe_format(const Tmats& tmats, const std::string& group, bool is_chapter8);
// The names of a recording's 1553 channels.
[[nodiscard]] std::vector<Value> channel_names(const Tmats& tmats);

// The inverse of `describe_format`: a P group, a B group, and vendor attributes for the keys that TMATS has no code
// for. `buses` are the names of the buses in the stream, by the numbers that they have there.
[[nodiscard]] std::string write_tmats(const Profile& profile, std::span<const Value> values, std::string_view link,
                                      const BusNames& buses);

struct ArchivePart {
    std::uint64_t number;
    std::size_t tracks;
    std::uint64_t learnt_bit_rate;  // It serves if the profile has none.
};

// The same for recovered frames, with all that is needed to decode them as they were decoded. The profile's format is
// that of the tracks' merged frames.
[[nodiscard]] std::string write_archive_tmats(Profile profile, const ArchivePart& part, std::string_view link);

}  // namespace rebus::tmats
