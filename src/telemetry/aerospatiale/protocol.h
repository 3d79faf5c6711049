#pragma once

#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/command_history.h"
#include "telemetry/aerospatiale/link_state.h"
#include "telemetry/aerospatiale/word.h"

namespace rebus::aerospatiale {

// A terminal that never stops is listed as one message after another.
inline constexpr std::size_t longest_message = 1024;

// One message's words, with their roles and errors but no time.
struct Reading {
    mil1553::Message message;
    std::vector<mil1553::Word> more;  // Past the message's capacity.
    bool complete = false;

    [[nodiscard]] std::size_t size() const { return message.size + more.size(); }
};

// Commands and status words share one sync, so only the protocol tells where one message ends and the next begins.
// On a clean link every fault is the vehicle's. On a poor one, a fault that the link could have made needs evidence.
class Protocol {
public:
    Protocol(mil1553::Revision revision, bool pcm_parity) : revision_(revision), pcm_parity_(pcm_parity) {}

    // Takes the first message of a run: words with no date, silence or loss between them. It may mark words of the run
    // as damaged. The result lasts until the next call.
    const Reading& take(std::span<Word> run, const LinkState& link);

    [[nodiscard]] std::uint64_t wrong_syncs() const { return wrong_syncs_; }
    // Those of the messages without `link` that could have another value, and the protocol still hold.
    [[nodiscard]] std::uint64_t trusted_words() const { return trusted_words_; }

private:
    void read(std::span<const Word> run, Reading& out) const;
    // Gives the message that was read its errors. It has a fault, and no sign of damage in its own words.
    void weigh(std::span<Word> run, mil1553::Errors word_faults, const LinkState& link);
    [[nodiscard]] bool has_evidence(std::span<const Word> run, mil1553::Errors word_faults, Precedent precedent,
                                    bool words_in_doubt);
    [[nodiscard]] bool blame_one_sync_bit(std::span<Word> run);
    // The cost of the faults in the messages that cover the first `count` words, and the one after.
    [[nodiscard]] unsigned cost(std::span<const Word> run, std::size_t count);
    [[nodiscard]] bool may_be_damage(std::span<const Word> run) const;

    mil1553::Revision revision_;
    bool pcm_parity_;
    Reading reading_;
    Reading trial_;
    CommandHistory history_;
    bool adrift_ = true;         // Since the last damage, nothing has shown where a message begins.
    bool lost_command_ = false;  // The word before may have been the first command of an RT-to-RT.
    std::uint16_t losses_ = 0;
    std::uint64_t wrong_syncs_ = 0;
    std::uint64_t trusted_words_ = 0;
};

}  // namespace rebus::aerospatiale
