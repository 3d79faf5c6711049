#pragma once

#include <memory>

#include "station/source.h"

namespace rebus::station {

// The same source, but it decodes on a second thread, so its messages come a few blocks late. Its copies take no tap
// but that for messages, and give their counts only once they have finished or thrown.
[[nodiscard]] std::shared_ptr<const Source> with_read_ahead(const Source& source);

}  // namespace rebus::station
