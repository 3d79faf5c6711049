#pragma once

#include <memory>

#include "setup/profile/profile.h"
#include "station/decode/recording_chain.h"
#include "station/decode/source.h"

namespace rebus::decode {

// For packed bits, or a dump of them. Like every new source, it feeds nothing: take a copy.
[[nodiscard]] std::unique_ptr<const Source> bits_source(const profile::Profile& profile);

// For packed bits that are one recording of a reel.
[[nodiscard]] std::unique_ptr<RecordingChain> packed_bits_chain(std::shared_ptr<const profile::Profile> profile,
                                                                const Taps& taps);

}  // namespace rebus::decode
