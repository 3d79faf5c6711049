#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "chapter10/packet.h"
#include "mil1553/message.h"

namespace rebus::chapter10 {

// Walks the messages in the body of a MIL-STD-1553 format 1 packet.
class BusBody {
public:
    explicit BusBody(Bytes body);

    // The next message's stamp, as stored; nothing after the last, or where the body breaks off.
    [[nodiscard]] std::optional<std::uint64_t> next_stamp() const;

    // Appends that message. `head` gives all that the body does not; its time is the stamp's.
    void take(mil1553::Message head, std::vector<mil1553::Message>& out);

    // Those that the body announced and has not given.
    [[nodiscard]] std::uint32_t messages_left() const { return left_; }

private:
    Bytes rest_;
    std::uint32_t left_ = 0;
    unsigned stamp_position_ = 0;
    std::vector<mil1553::Word> more_;
};

// The word that opens a body whose stamps mark each message's first bit.
[[nodiscard]] std::uint32_t bus_body_opening(std::uint32_t messages);

void append_bus_message(const mil1553::Whole& message, Rtc stamp, std::vector<std::uint8_t>& body);

}  // namespace rebus::chapter10
