#pragma once

#include <memory>

#include "station/io/url.h"
#include "station/output/output.h"

namespace rebus::output {

// Sends messages as Chapter 10 or, for `encode`, as the PCM stream, each at its time. It waits, so it needs a thread of
// its own. Throws Failure or UsageError.
[[nodiscard]] std::unique_ptr<Output> make_udp_output(const io::Url& url, const OutputContext& context);

}  // namespace rebus::output
