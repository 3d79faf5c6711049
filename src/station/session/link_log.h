#pragma once

#include <cstdint>
#include <deque>
#include <map>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"

namespace rebus::session {

// The link's state at a file's playing position. The decoder runs ahead, and tells its state only after each block;
// the messages show where in the block the lock was lost.
class LinkLog {
public:
    // The decoder's counts before and after a block whose messages start at `from`.
    void note(Timestamp from, const decode::LinkStatus& before, decode::LinkStatus after);
    void pass(const mil1553::Message& played) { losses_[played.bus] = played.losses; }
    // `next` is the message that will be played next, if that is known. Positions must not go back.
    [[nodiscard]] decode::LinkStatus at(Timestamp position, const mil1553::Message* next);

private:
    struct Block {
        Timestamp from;
        decode::LinkStatus link;
        bool lost_frames;
        bool lost_bits;
    };

    std::deque<Block> blocks_;
    std::map<mil1553::BusNumber, std::uint16_t> losses_;
};

}  // namespace rebus::session
