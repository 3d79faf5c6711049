#pragma once

#include <span>
#include <string_view>

namespace rebus::transport {

// How many bytes that are not the stream's lie where one payload joins the next, as a header or a trailer that nothing
// has taken off. They show in syncs that are further apart across a join than within a payload. 0 if none show.
// `joins` are the rising offsets in `stream` at which payloads start.
[[nodiscard]] std::size_t extra_bytes_at_joins(std::string_view stream, std::span<const std::size_t> joins,
                                               std::string_view sync);

}  // namespace rebus::transport
