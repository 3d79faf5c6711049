#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/settings.h"

namespace rebus::chapter10 {

// How to read a packet's messages. Some recorders depart from what the packet declares, or from the standard.
struct BusReading {
    StampPosition stamps = StampPosition::FirstBit;
    bool high_byte_first = false;
};

// One message, as the recorder left it.
struct StoredMessage {
    unsigned status;                   // The block status word.
    std::array<std::uint8_t, 2> gaps;  // The response times, in ticks.
    Bytes bytes;

    [[nodiscard]] std::size_t size() const { return bytes.size() / 2; }
    // Zero past the last.
    [[nodiscard]] std::uint16_t word(std::size_t n, bool high_byte_first) const {
        if (n >= size()) return 0;
        return high_byte_first ? static_cast<std::uint16_t>(load_big<2>(&bytes[2 * n]))
                               : load_little<std::uint16_t>(&bytes[2 * n]);
    }
    [[nodiscard]] mil1553::Side side() const;
    [[nodiscard]] mil1553::Errors errors() const;
    [[nodiscard]] bool is_rt_to_rt() const;
};

// Walks the messages in the body of a MIL-STD-1553 format 1 packet.
class BusBody {
public:
    explicit BusBody(Bytes body);

    // The next message's stamp, as stored; nothing after the last, or where the body breaks off.
    [[nodiscard]] std::optional<std::uint64_t> next_stamp() const;

    // Reads that message into the last of `out`, which has the stamp's time and all else that the body does not give.
    // A long one gets further pieces.
    void take(std::vector<mil1553::Message>& out);

    // Or gives it as it is stored.
    StoredMessage take_stored();

    // At first, what the body declares.
    [[nodiscard]] const BusReading& reading() const { return reading_; }
    void read_as(const BusReading& reading) { reading_ = reading; }

    // Those that the body announced and has not given.
    [[nodiscard]] std::uint32_t messages_left() const { return left_; }
    [[nodiscard]] bool has_bytes_left() const { return !rest_.empty(); }

private:
    Bytes rest_;
    std::uint32_t left_ = 0;
    BusReading reading_;
    std::vector<mil1553::Word> more_;
};

// The channel-specific data word for a body whose stamps mark each message's first bit.
[[nodiscard]] std::uint32_t bus_channel_data_word(std::uint32_t messages);

// Those that the block status word gives a reader.
[[nodiscard]] mil1553::Errors errors_as_stored(const mil1553::MessageView& message);

void append_bus_message(const mil1553::MessageView& message, Rtc stamp, std::vector<std::uint8_t>& body);

}  // namespace rebus::chapter10
