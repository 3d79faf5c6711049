#include "station/unseen_damage.h"

#include <cmath>
#include <cstdint>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/text.h"

namespace rebus::station {

std::optional<std::string> unseen_damage_warning(const pcm::LinkQuality& link, signal::LineCode code) {
    const auto expected = static_cast<std::uint64_t>(std::llround(link.expected_wrong_messages));
    if (expected == 0) return {};
    std::string text = fmt::format("about {} without link {} likely to hold damage that no check could see",
                                   counted(expected, "message"), expected == 1 ? "is" : "are");
    if (signal::spread_of(code) == ErrorSpread::Pair)
        text += fmt::format("; {} makes its errors in pairs, which parity cannot see", signal::name(code));
    return text;
}

}  // namespace rebus::station
