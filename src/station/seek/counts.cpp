#include "station/seek/counts.h"

#include <fmt/format.h>

#include "base/text.h"
#include "station/decode/link_status.h"

namespace rebus::seek {

std::string describe(const Part& part) {
    return fmt::format("{}s {} to {} of {} ({:.1f}%)", part.unit, grouped(part.start), grouped(part.end),
                       grouped(part.size), 100 * decode::share_of(part.end - part.start, part.size));
}

}  // namespace rebus::seek
