#include "station/decode/postmortem.h"

#include <utility>

#include "station/input/input_spec.h"
#include "station/input/remedies.h"
#include "station/input/resolve_tape.h"

namespace rebus::decode {

Postmortem investigate(input::OpenedInput& input, const input::ResolvedInput& resolved, LinkStatus link) {
    if (input::TapeFiles* tape = input.tape()) {
        for (TrackStatus& track : link.tracks) track.apparent_bit_rate = tape->apparent_bit_rate(track.channel);
    }
    if (!resolved.probe || resolved.profile.findings.locked || input.spec().need == input::Need::Bits)
        return {std::move(link)};

    input::Remedies remedies =
        input::find_remedies(resolved.probe, resolved.profile, link.frames ? link.frames->other_frame_bits : 0);
    if (link.frames && !remedies.other_length_holds) link.frames->other_frame_bits = 0;
    return {std::move(link), std::move(remedies.other_format)};
}

}  // namespace rebus::decode
