#pragma once

#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"

// A run that stops before its input ends cuts through a line, a packet, a frame or a message. That is no damage.
namespace rebus::decode {

// Takes the messages that a source gave as it was ended, and leaves out those that the stop may have cut: on each bus,
// the `link` messages that no sound one follows.
[[nodiscard]] std::vector<mil1553::Message> without_cut_messages(std::span<const mil1553::Message> last);

// Puts the counts of damage back to what they were `before` the source was ended.
[[nodiscard]] LinkStatus without_damage_from_stop(LinkStatus after, const LinkStatus& before, bool is_live);

}  // namespace rebus::decode
