#include "setup/tmats/disputes.h"

#include <fmt/format.h>

namespace rebus::tmats {

Diagnostic FrameDispute::warning_without_stream() const {
    return Diagnostic::warning(
        "tmats-frame-unconfirmed",
        fmt::format("{}; no stream confirms a frame, so one of {} bits is used, {}; set pcm.words if that is wrong",
                    statement, readings.front().bits, readings.front().basis));
}

Diagnostic ParityClaim::warning_without_stream() const {
    return Diagnostic::warning(
        "tmats-parity-unconfirmed",
        fmt::format(
            "{}; no stream shows which is right, so {} is used; set bus.label_bits and bus.parity if that is wrong",
            statement, likeliest));
}

}  // namespace rebus::tmats
