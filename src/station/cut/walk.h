#pragma once

#include <cstdint>
#include <functional>

#include "base/bytes.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/merge.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/io/input.h"

namespace rebus::cut {

// A part of an input, from `begin` up to `end`. They count the bytes that its reader gives; but in a listing the bytes
// of its text as UTF-8, and in a capture the ticks of the latest arrival so far.
struct Extent {
    std::uint64_t begin = 0;
    std::uint64_t end = 0;

    friend bool operator==(const Extent&, const Extent&) = default;
};

// Decodes an input in small pieces, so that the place of each message can be told. `before_piece` returns false to stop
// there, and the sink is then not finished. The messages are not in time order. Throws Failure.
decode::LinkStatus walk(io::Reader& reader, const decode::DecodableInput& input, mil1553::MessageSink& sink,
                        const std::function<bool(Extent)>& before_piece);

// It puts the messages of a walk into the order in which `decode` lists them.
[[nodiscard]] traffic::Merge merge_for(const decode::DecodableInput& input, mil1553::MessageSink& next);

// Calls visit(text, extent) for each line of a listing, while it returns true. A line may come in parts, whose extents
// all begin where the line does.
void for_each_line(io::Reader& reader, const std::function<bool(Bytes, Extent)>& visit);

}  // namespace rebus::cut
