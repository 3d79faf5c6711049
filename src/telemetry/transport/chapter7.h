#pragma once

#include "base/bytes.h"

namespace rebus::transport {

// Whether these NRZ-L bits, in either polarity and at any alignment, are IRIG 106 Chapter 7: frames that carry packets,
// under Golay-coded headers.
[[nodiscard]] bool looks_like_chapter7(Bytes bits);

}  // namespace rebus::transport
