#pragma once

#include <span>

#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/command_history.h"
#include "telemetry/aerospatiale/link_state.h"
#include "telemetry/aerospatiale/message_parser.h"
#include "telemetry/aerospatiale/word.h"

namespace rebus::aerospatiale {

// Takes runs of words, and gives messages with their errors. `parse_message` finds each message; this decides whose its
// faults are. On a clean link every fault is the vehicle's. On a poor one, a fault that the link could have made needs
// evidence.
class Protocol {
public:
    Protocol(mil1553::Revision revision, bool pcm_parity) : revision_(revision), pcm_parity_(pcm_parity) {}

    // Takes the first message of a run: words with no date, silence or loss between them. It may mark words of the run
    // as damaged. The result lasts until the next call.
    const ParsedMessage& take(std::span<Word> run, const LinkState& link);

    [[nodiscard]] std::uint64_t wrong_syncs() const { return wrong_syncs_; }
    // The words, in messages without `link`, whose values the protocol cannot check.
    [[nodiscard]] std::uint64_t unmarked_words() const { return unmarked_words_; }

private:
    void parse(std::span<const Word> run, ParsedMessage& out) const;
    // Gives the message that was read its errors. It has a fault, and no sign of damage in its own words.
    void attribute_fault(std::span<Word> run, mil1553::Errors word_faults, const LinkState& link);
    [[nodiscard]] bool has_evidence(std::span<const Word> run, mil1553::Errors word_faults, Recurrence recurrence,
                                    bool words_may_be_wrong);
    [[nodiscard]] bool correct_one_sync_bit(std::span<Word> run);
    // The cost of the faults in the messages that cover the first `count` words, and the one after.
    [[nodiscard]] unsigned cost(std::span<const Word> run, std::size_t count);
    [[nodiscard]] bool may_be_fragment(std::span<const Word> run) const;

    mil1553::Revision revision_;
    bool pcm_parity_;
    ParsedMessage parsed_;
    ParsedMessage trial_;  // For looking ahead, without disturbing `parsed_`.
    CommandHistory history_;
    bool boundary_unknown_ = true;  // Since the last damage, nothing has shown where a message begins.
    bool lost_command_ = false;     // The word before may have been the first command of an RT-to-RT.
    std::uint16_t losses_ = 0;
    std::uint64_t wrong_syncs_ = 0;
    std::uint64_t unmarked_words_ = 0;
};

}  // namespace rebus::aerospatiale
