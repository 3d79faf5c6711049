#include "station/input/reel.h"

#include <algorithm>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/profile/value.h"
#include "station/io/excerpt.h"

namespace rebus::input {

Ruler::Span Ruler::span(std::uint64_t begin, std::uint64_t end) const {
    const ByteRange bytes = ByteRange{origin + begin, origin + end}.as_played(*this);
    if (is_tape()) return {seconds(bytes.begin), seconds(bytes.end)};
    return {static_cast<double>(bytes.begin), static_cast<double>(bytes.end)};
}

std::string Ruler::text(std::uint64_t begin, std::uint64_t end) const {
    const auto [from, to] = span(begin, end);
    if (is_tape()) return fmt::format("{:.3f} to {:.3f} s", from, to);
    return fmt::format("bytes {} to {}", grouped(static_cast<std::uint64_t>(from)),
                       grouped(static_cast<std::uint64_t>(to)));
}

Reel reel_of(const Ruler& ruler, ProfileSpec stated) {
    // Another input may have lent the format that was found in its own first recording.
    std::erase_if(stated.layers.values, [](const profile::Value& value) { return value.was_detected(); });
    return {ruler, std::make_shared<const ProfileSpec>(std::move(stated))};
}

ByteRange ByteRange::as_played(const Ruler& ruler) const {
    if (!ruler.reversed_size) return *this;
    const std::uint64_t size = *ruler.reversed_size;
    return {size - std::min(end, size), size - std::min(begin, size)};
}

ByteRange bytes_at(const TapePlace& place, double units_per_second, std::size_t unit, std::optional<std::uint64_t> size,
                   const std::string& name) {
    const auto bytes_before = [&](Ticks time) {
        constexpr double beyond_any_file = 1e15;
        return static_cast<std::uint64_t>(std::min(in_seconds(time) * units_per_second, beyond_any_file)) * unit;
    };
    const ByteRange range{bytes_before(place.from.value_or(Ticks{})),
                          place.to ? bytes_before(*place.to) : io::Excerpt::to_the_end};
    if (place.from && size && range.begin >= *size)
        throw UsageError(fmt::format(
            "{}: --tape-from is {} s, but it ends at {:.3f} s; `rebus inspect` lists its places", name,
            in_seconds(*place.from), static_cast<double>(*size) / static_cast<double>(unit) / units_per_second));
    return range;
}

}  // namespace rebus::input
