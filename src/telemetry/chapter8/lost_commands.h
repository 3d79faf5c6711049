#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.h"
#include "telemetry/chapter8/link_meter.h"
#include "telemetry/chapter8/message_builder.h"
#include "telemetry/chapter8/verdicts.h"
#include "telemetry/pcm/gap_finder.h"

namespace rebus::chapter8 {

// The places in a frame where a single command word may have been lost. Most still leave a message, marked `link`,
// which begins with the damaged word. The others are losses.
class LostCommands {
public:
    // A damaged word that may have been a command.
    void note_damaged_word(const MessageBuilder& builder, std::uint64_t position);
    // A word that should have had a command shortly before it.
    void note_orphan(const MessageBuilder& builder, std::uint64_t position);
    // At the frame's end, while the builder still holds its messages.
    void settle(MessageBuilder& builder, const Verdicts& verdicts, const LinkMeter& meter, pcm::GapFinder& gaps);

private:
    struct Place {
        std::uint64_t position;
        Timestamp start;
        bool had_own_time;  // The clock, when it gave that start.
        bool is_orphan = false;
    };

    [[nodiscard]] static Place place_at(const MessageBuilder& builder, std::uint64_t position);

    // On a link that hides errors, the first short messages of a bus are discarded if they are damaged.
    void note_first_messages(MessageBuilder& builder, const Verdicts& verdicts);

    std::vector<Place> places_;
    std::optional<Place> frame_start_;  // Kept only on such a link.
};

}  // namespace rebus::chapter8
