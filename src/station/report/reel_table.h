#pragma once

#include <string>
#include <vector>

#include "station/decode/reel_contents.h"
#include "station/input/resolved_profile.h"
#include "station/report/warning_list.h"

namespace rebus::report {

// Each stretch of the reel in the order of play, with the blanks between them: a line, or three for a recording.
[[nodiscard]] std::vector<std::string> reel_table(const decode::ReelContents& reel);

// Of what was not decoded, and of the doubts about each recording that the run's profile does not describe.
void warn_of_reel(const decode::ReelContents& reel, const input::ResolvedProfile& first, Warnings& warn);

}  // namespace rebus::report
