#pragma once

#include <atomic>
#include <vector>

#include "bus/mil1553/message.h"
#include "station/outcome.h"

// A run that stops before its input ends cuts through a line, a packet, a frame or a message. That is no damage.
namespace rebus::station {

class OpenedInput;

// Takes the messages that a source gave as it was ended, and removes those that the stop may have cut: on each bus, the
// `link` messages that no sound one follows.
void drop_cut_messages(std::vector<mil1553::Message>& last);

// Puts the counts of damage back to what they were `before` the source was ended.
void forget_cut(const Outcome& before, Outcome& outcome);

// Identifies a file or a pipe. Returns false if it was stopped before enough had been read.
[[nodiscard]] bool identify_unless_stopped(OpenedInput& input, Job& job, const std::atomic<bool>& stop);

}  // namespace rebus::station
