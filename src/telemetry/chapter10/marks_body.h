#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "bus/mil1553/message.h"
#include "telemetry/chapter10/packet.h"

// A marks packet holds what rebus knows and a 1553 packet cannot say. docs/recordings.md gives its layout.
namespace rebus::chapter10 {

// What one message of a 1553 packet would lose there.
struct MessageMarks {
    std::uint16_t index = 0;  // In its packet.
    bool estimated = false;
    bool follows_loss = false;  // Its count of losses differs from that of the message before it.
    std::optional<mil1553::Errors> errors;
    std::string roles;  // Empty if they go by position.
    std::optional<std::array<std::int32_t, mil1553::Message::max_statuses>> response;
    std::uint8_t repaired = 0;
    bool injected = false;
    std::uint8_t bad_parity_word = 0;
    std::uint8_t bad_sync_word = 0;

    [[nodiscard]] bool has_injection() const { return injected || bad_parity_word > 0 || bad_sync_word > 0; }
    [[nodiscard]] bool any() const {
        return estimated || follows_loss || errors || !roles.empty() || response || repaired > 0 || has_injection();
    }
};

// The 1553 packet that marks belong to.
struct MarkedPacket {
    std::uint16_t channel = 0;
    std::uint32_t crc = 0;  // Of its body, which holds every stamp and word.

    [[nodiscard]] static MarkedPacket of(std::uint16_t channel, Bytes body);
    friend bool operator==(const MarkedPacket&, const MarkedPacket&) = default;
};

// The body of a marks packet.
struct Marks {
    std::optional<MarkedPacket> packet;
    std::vector<MessageMarks> messages;  // By rising index.
    // A start's segment counts back from the packet's own. In that one, times count from the packet's.
    std::vector<mil1553::Gap> gaps;
    bool starts_segment = false;  // At the time packet with the same counter reading.
    bool is_last = false;
};

// Even a damaged one, if its signature is whole.
[[nodiscard]] bool is_marks_packet(const Packet& packet);

[[nodiscard]] std::vector<std::uint8_t> marks_body(const Marks& marks);
// Gives nothing if any record breaks the rules. Records of unknown kinds are stepped over.
[[nodiscard]] std::optional<Marks> read_marks_body(Bytes body);

// All but the index and `follows_loss`, which the message alone does not tell.
[[nodiscard]] MessageMarks marks_of(const mil1553::MessageView& message);
// Takes a message as its 1553 packet gave it. False if the marks contradict that packet; the pieces are then spoilt.
[[nodiscard]] bool apply_marks(const MessageMarks& marks, std::span<mil1553::Message> pieces);

}  // namespace rebus::chapter10
