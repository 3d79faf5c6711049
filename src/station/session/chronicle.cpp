#include "station/session/chronicle.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/traffic/time_range.h"

namespace rebus::session {
namespace {

using traffic::Bound;

// The console shows elapsed time as M:SS, which the command line does not take.
std::optional<Bound> bound_of(std::string_view typed) {
    if (std::ranges::count(typed, ':') != 1) return Bound::parse(typed);
    constexpr std::uint64_t most_minutes = 1'000'000;
    const auto minutes = parse_unsigned(typed.substr(0, typed.find(':')));
    const auto seconds = parse_seconds(typed.substr(typed.find(':') + 1));
    if (!minutes || !seconds || *minutes > most_minutes || *seconds >= 1min) return {};
    return Bound{Bound::Kind::Elapsed, static_cast<int>(*minutes) * Ticks(1min) + *seconds};
}

}  // namespace

Ticks Chronicle::elapsed_of(std::string_view typed, Ticks length) const {
    const std::optional<Bound> bound = bound_of(trimmed(typed));
    if (!bound)
        throw UsageError(fmt::format("'{}' is no time; give 097:09:03:06.5 or 09:03:06, or 3:06 or 186 from the start",
                                     printable(typed)));
    if (bound->kind == Bound::Kind::Elapsed && bound->value <= length) return bound->value;
    for (std::size_t n = 0; bound->kind != Bound::Kind::Elapsed && n < segments.size(); ++n) {
        const Segment& segment = segments[n];
        Ticks after = bound->value - time_of_year(segment.first.time, segment.year_days);
        // A first message comes just after the second that the user reads off it.
        if (after < 0s && after > -1s) return segment.elapsed;
        const Ticks period = bound->kind == Bound::Kind::TimeOfDay ? day : segment.year_days * day;
        if (period > 0s) after -= floor_to(after, period);
        if (after >= 0s && segment.elapsed + after <= (n + 1 < segments.size() ? segments[n + 1].elapsed : length))
            return segment.elapsed + after;
    }
    const std::string start =
        segments.empty() ? "" : " from " + format_time(time_of_year(segments[0].first.time, segments[0].year_days));
    throw UsageError(fmt::format("{} is not in the flight, of which {:.3f} s{} have been read", printable(typed),
                                 in_seconds(length), start));
}

}  // namespace rebus::session
