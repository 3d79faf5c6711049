#include "station/postmortem.h"

#include <utility>

#include "station/input_spec.h"
#include "station/remedies.h"
#include "station/resolve_tape.h"

namespace rebus::station {

Postmortem look_again(OpenedInput& input, const ResolvedInput& resolved, LinkStatus link) {
    if (TapeFiles* tape = input.tape()) {
        for (TrackStatus& track : link.tracks) track.apparent_bit_rate = tape->apparent_bit_rate(track.channel);
    }
    if (!resolved.probe || resolved.profile.findings.locked || input.spec().need == Need::Bits)
        return {std::move(link)};

    Remedies remedies =
        find_remedies(resolved.probe, resolved.profile, link.frames ? link.frames->other_frame_bits : 0);
    if (link.frames && !remedies.other_length_holds) link.frames->other_frame_bits = 0;
    return {std::move(link), std::move(remedies.other_format)};
}

}  // namespace rebus::station
