#pragma once

#include <cstdint>
#include <vector>

#include "base/time.h"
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
    void settle(MessageBuilder& builder, const Verdicts& verdicts, pcm::GapFinder& gaps);

private:
    struct Place {
        std::uint64_t position;
        Timestamp start;
        bool is_orphan;
    };

    std::vector<Place> places_;
};

}  // namespace rebus::chapter8
