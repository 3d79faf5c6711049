#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/mil1553/transfer.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::chapter8 {

// Which words of a message the link may have destroyed. DamageJudge sets these, and Verdicts reads them.
struct PossibleLosses {
    // The latest positions at which a status word, and a response time, may have been lost.
    std::uint64_t status_at = 0;
    std::uint64_t response_time_at = 0;
    bool any_word = false;
    bool missing_tag_checked = false;  // So that the lack of its tag is counted as a sign of damage only once.
};

// Where a message lay in the stream, and what happened around it. Positions are bits into the stream.
struct Trace {
    static constexpr std::uint64_t still_open = std::numeric_limits<std::uint64_t>::max();

    std::uint64_t first_position = 0;
    std::uint64_t last_position = 0;  // Of its latest bus word.
    std::uint64_t tag_position = 0;   // Of its latest time word.
    std::uint64_t end_position = still_open;
    std::uint64_t untimed_after = 0;   // Of the word before its first status word that had no response time.
    mil1553::ProtocolResult protocol;  // Known once it has ended.

    // Not 0 if it is the first message on its bus since words were lost: `link` or `overflow`, for the cause.
    // It may then be the second half of an RT-to-RT.
    mil1553::Errors after_loss = 0;
    bool closely_after_loss = false;  // No silence came between that loss and this message.

    std::uint8_t statuses = 0;
    float risk = 0;  // The sum of its words' chances of being wrong.

    bool has_unused_response_time = false;  // No status word followed it.
    bool has_unfinished_tag = false;
    bool has_provisional_tag = false;  // The clock may yet find that it was false.
    PossibleLosses possible_losses;
};

// A message that may still get words. It stays open after its last word is in, since a surplus one may follow.
struct Draft {
    // No data word is due to a draft that is not open.
    static constexpr mil1553::Transfer no_transfer{.commands = 0};
    // Without a command, or after a word that did not fit, there is no telling which words are due.
    static constexpr mil1553::Transfer any_transfer{.commands = 0, .data_words = mil1553::Message::capacity};

    mil1553::Message message;  // Until its verdict, `errors` has only `link` and `overflow`.
    mil1553::Transfer transfer = no_transfer;
    Trace trace;
    std::vector<mil1553::Word> extra_words;  // Words past the message's capacity.
    Timestamp last_seen;                     // The end of the frame that held its latest word.
    bool is_open = false;

    [[nodiscard]] bool data_is_due() const { return message.size - transfer.data_start() < transfer.data_words; }
    [[nodiscard]] bool follows_its_command() const { return transfer.commands > 0; }
    [[nodiscard]] mil1553::Role last_role() const {
        return extra_words.empty() ? message.roles[message.size - 1U] : extra_words.back().role;
    }
    void add(mil1553::Word word, std::uint64_t position) {
        if (message.size < mil1553::Message::capacity) {
            message.add(word.role, word.value);
        } else {
            extra_words.push_back(word);
        }
        trace.last_position = position;
    }
};

// The decoding state of one bus label. Each side has its own draft, since a recording can show the two overlapping.
struct BusState {
    struct LostCommand {
        mil1553::Side side;
        std::uint16_t value;
        std::uint64_t position;
    };

    std::array<Draft, 2> sides;
    mil1553::Message empty_message;          // What each of its messages starts as.
    Timestamp free_at = earliest_timestamp;  // The end of its last message.
    bool seen = false;

    pcm::TimeWords tag;
    std::uint8_t next_tag_word = 0;  // 0 for the high word, 1 for the low, 2 for the microseconds.
    std::uint64_t tag_follows = 0;   // The position of the bus word that the latest tag came after.

    // A response time, in ticks, that waits for its status word. There is none if the position is 0.
    std::int32_t response = 0;
    std::uint64_t response_position = 0;

    // Why words may be missing since the last command. The start of the stream is such a loss, at position 0.
    mil1553::Errors loss = mil1553::error::link;
    std::uint64_t loss_position = 0;
    std::uint16_t losses = 0;  // For Message::losses.
    // The latest damaged word that may have been a command.
    std::optional<LostCommand> lost_command;

    [[nodiscard]] Draft& on(mil1553::Side side) { return sides[static_cast<std::size_t>(side)]; }
    // The side that had the latest word.
    [[nodiscard]] Draft& latest() { return sides[sides[1].trace.last_position > sides[0].trace.last_position ? 1 : 0]; }
    [[nodiscard]] bool silent_since(std::uint64_t position) const {
        return sides[0].trace.last_position < position && sides[1].trace.last_position < position;
    }
};

}  // namespace rebus::chapter8
