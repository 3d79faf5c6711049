#pragma once

#include <span>
#include <vector>

#include "bus/mil1553/message.h"
#include "telemetry/aerospatiale/word.h"

namespace rebus::aerospatiale {

// A terminal that never stops is listed as one message after another.
inline constexpr std::size_t longest_message = 1024;

// One message's words, with their roles and errors but no time.
struct ParsedMessage {
    mil1553::Message message;
    std::vector<mil1553::Word> extra_words;  // Past the message's capacity.
    bool complete = false;

    [[nodiscard]] std::size_t size() const { return message.size + extra_words.size(); }
};

// Reads the first message of a run, which is words with no date, silence or loss between them. Commands and status
// words share one sync, so only the 1553 protocol tells where the message ends. It gets the protocol's errors and no
// others. With `boundary_unknown`, the run may begin in the middle of a message.
void parse_message(std::span<const Word> run, mil1553::Revision revision, bool boundary_unknown, ParsedMessage& out);

// Whether the first message of the run has a transmit command and one status word too many after it. An RT-to-RT
// that has lost its first command looks like that.
[[nodiscard]] bool has_surplus_status(const ParsedMessage& parsed, std::span<const Word> run);

}  // namespace rebus::aerospatiale
