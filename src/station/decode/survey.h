#pragma once

#include "bus/mil1553/message.h"
#include "bus/parameters/bus_finder.h"
#include "station/decode/link_status.h"
#include "station/decode/message_reader.h"
#include "station/decode/source.h"
#include "station/io/input.h"

namespace rebus::decode {

// Decodes the part of the input that can be read again, before the run.
LinkStatus survey(io::Reader& input, const RestartPoint& start, const Taps& taps);
// The buses that have sound messages in that part.
[[nodiscard]] mil1553::Buses survey_buses(io::Reader& input, const RestartPoint& start);

// Shows that part's messages to the finder, and lets it decide.
void survey_named_buses(io::Reader& input, const RestartPoint& start, parameters::BusFinder& finder);

}  // namespace rebus::decode
