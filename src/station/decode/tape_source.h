#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/decode/recording_chain.h"
#include "station/decode/source.h"
#include "station/input/resolved_input.h"

namespace rebus::decode {

// A source for frames of 16-bit samples. The profile has a bit rate.
[[nodiscard]] std::unique_ptr<const Source> tape_source(const input::TapeSamples& tape,
                                                        const profile::Profile& profile);

// The same, for one recording of a reel.
[[nodiscard]] std::unique_ptr<RecordingChain> tape_chain(const input::TapeSamples& tape,
                                                         std::shared_ptr<const profile::Profile> profile,
                                                         const Taps& taps);

}  // namespace rebus::decode
