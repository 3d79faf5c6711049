#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "bus/events/run.h"
#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"

namespace rebus::events {

// Finds one terminal's `silent`, `status` and `side` episodes.
class TerminalWatch {
public:
    TerminalWatch(unsigned rt, Findings findings) : rt_(rt), findings_(findings) {}

    void note_side(mil1553::Side side, const Sighting& sighting);
    void note_silence(const Sighting& sighting) { silence_.add(sighting); }
    void note_answer();
    void note_flags(std::uint16_t status, const Sighting& sighting);
    // Its side is remembered from one segment to the next.
    void end(Ending ending);

    [[nodiscard]] bool has_selected_episode_open() const;

private:
    void end_silence(std::optional<Ending> ending);
    void end_flag(std::size_t flag, std::optional<Ending> ending);

    unsigned rt_;
    Findings findings_;

    Run silence_;
    bool has_answered_ = false;

    std::array<Run, mil1553::status::flags.size()> flags_;
    std::uint16_t latest_flags_ = 0;

    std::optional<mil1553::Side> settled_side_;
    mil1553::Side latest_side_ = mil1553::Side::A;
    unsigned on_latest_side_ = 0;  // Messages in a row, as far as it takes to settle.
    Sighting first_on_latest_side_;
};

}  // namespace rebus::events
