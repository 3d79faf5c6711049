#pragma once

#include "setup/tmats/disputes.h"
#include "setup/tmats/group.h"

namespace rebus::tmats {

// False for the dummy numbers that recorders write in the P group of a channel whose frames they do not know.
[[nodiscard]] bool gives_frame(const TmatsGroup& format);

// Every frame that F1 and the MF attributes allow: at least one, and just one where they are complete and agree.
// `parity_bits` are those of each word that are PCM parity.
[[nodiscard]] FrameDispute read_frames(const TmatsGroup& format, unsigned parity_bits);

}  // namespace rebus::tmats
