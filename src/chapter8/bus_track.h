#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "mil1553/message.h"
#include "pcm/time_words.h"

namespace rebus::chapter8 {

// A message that may still get words. It stays open after its last word is in, since a surplus one may follow.
struct OpenMessage {
    mil1553::Message message;
    std::vector<mil1553::Word> more;  // Words past the message's capacity.
    std::uint64_t last_position = 0;  // Of its latest word, in the stream.
    Mark last_seen;                   // The end of the frame that held that word.
    std::uint8_t statuses = 0;
    bool active = false;

    // It started straight after words were lost, from these causes, and may be the second half of an RT-to-RT.
    mil1553::Errors after_loss = 0;
    bool closely_after_loss = false;

    // A damaged word came while it was open, and may have been one of its own.
    bool may_lack_word = false;
    bool may_lack_status = false;
    bool may_lack_response_time = false;
};

enum class TagStage : std::uint8_t { None, MayStart, HasHigh, HasLow, Broken };

// What is known of one bus label. Each side has its own message, since a recording can show the two overlapping.
struct BusTrack {
    std::array<OpenMessage, 2> sides;
    mil1553::Side latest_side = mil1553::Side::A;
    TagStage tag_stage = TagStage::None;
    pcm::TimeWords tag;
    std::int32_t response = mil1553::Message::unknown_response;  // Waiting for its status word.
    bool seen = false;
    mil1553::Message blank;  // What each of its messages starts as.

    // Why words may be missing since the last command. The start of the stream is such a loss, at position 0.
    mil1553::Errors loss = mil1553::error::link;
    std::uint64_t loss_position = 0;
    std::uint16_t losses = 0;

    struct DamagedCommand {
        mil1553::Side side;
        std::uint16_t value;
        std::uint64_t position;
    };
    std::optional<DamagedCommand> damaged_command;

    [[nodiscard]] OpenMessage& on(mil1553::Side side) { return sides[static_cast<std::size_t>(side)]; }
    [[nodiscard]] OpenMessage& latest() { return on(latest_side); }
    void add(OpenMessage& open, mil1553::Word word, std::uint64_t position) {
        open.message.size < mil1553::Message::capacity ? open.message.add(word.role, word.value)
                                                       : open.more.push_back(word);
        open.last_position = position;
        latest_side = open.message.side;
    }
    [[nodiscard]] bool silent_since(std::uint64_t position) const {
        return sides[0].last_position < position && sides[1].last_position < position;
    }
};

}  // namespace rebus::chapter8
