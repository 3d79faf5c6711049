#pragma once

#include <cstdint>
#include <optional>

#include "base/bytes.h"

namespace rebus::detect {

// The sync of data quality encapsulation at steady intervals. That alone may as well be a word of plain frames.
struct HeaderRun {
    unsigned payload_bits = 0;
    bool has_usual_id = false;  // In most, the reserved bits are zero.
    std::uint16_t median_metric = 0;
};

[[nodiscard]] std::optional<HeaderRun> find_header_run(Bytes sample);

// Whether there is one sync with its reserved bits zero.
[[nodiscard]] bool holds_usual_header(Bytes sample);

}  // namespace rebus::detect
