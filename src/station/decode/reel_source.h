#pragma once

#include <memory>

#include "station/decode/source.h"
#include "station/input/reel.h"
#include "station/input/resolved_profile.h"

namespace rebus::decode {

// A source for samples or packed bits that may hold several recordings. It starts in the format of `first`, and looks
// for another only where that stops giving sound frames. So it reads its input once, in order.
[[nodiscard]] std::unique_ptr<const Source> reel_source(const input::Reel& reel, const input::ResolvedProfile& first);

}  // namespace rebus::decode
