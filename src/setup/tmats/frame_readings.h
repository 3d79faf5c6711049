#pragma once

#include "setup/tmats/disputes.h"
#include "setup/tmats/group.h"

namespace rebus::tmats {

// Recorders fill the P group of a channel whose frames they do not know with numbers that make no frame.
[[nodiscard]] bool gives_frame(const TmatsGroup& format);

// Every frame that F1 and the MF attributes allow: at least one, and just one where they are whole and agree.
// `parity_bits` are those of each word that are PCM parity.
[[nodiscard]] FrameDispute read_frames(const TmatsGroup& format, unsigned parity_bits);

}  // namespace rebus::tmats
