#pragma once

#include <optional>

#include "bus/mil1553/message.h"

namespace rebus::mil1553 {

// The words that a command calls for. All ten transfer formats are: commands, [status], data, [status].
struct Transfer {
    unsigned commands = 1;
    bool transmitter_answers = false;
    unsigned data_words = 0;
    bool receiver_answers = false;

    [[nodiscard]] static Transfer of(Command first, std::optional<Command> second = {}) {
        const bool answers = !first.broadcast();
        if (second)
            return {.commands = 2,
                    .transmitter_answers = true,
                    .data_words = second->word_count(),
                    .receiver_answers = answers};
        return {.commands = 1,
                .transmitter_answers = first.transmit() && answers,
                .data_words = first.data_words(),
                .receiver_answers = !first.transmit() && answers};
    }

    [[nodiscard]] unsigned data_start() const { return commands + (transmitter_answers ? 1 : 0); }
    [[nodiscard]] unsigned size() const { return data_start() + data_words + (receiver_answers ? 1 : 0); }

    // Surplus words are data.
    [[nodiscard]] Role role_at(std::size_t index) const {
        if (index < commands) return Role::Command;
        const bool status = index < data_start() || (receiver_answers && index + 1 == size());
        return status ? Role::Status : Role::Data;
    }

    // The command that the command or status word at `index` belongs to.
    [[nodiscard]] Command command_for_word(std::size_t index, Command first, std::optional<Command> second) const {
        return index > 0 && index < data_start() ? second.value_or(first) : first;
    }
};

// Whether two commands in a row ask for an RT-to-RT transfer.
[[nodiscard]] bool is_rt_rt_pair(Command receive, Command transmit);

struct ProtocolResult {
    Errors errors = 0;
    bool complete = false;  // No further word is due, nor may legally follow.
};

// Checks a message's words against the protocol. A faulty word stands for whichever word was due.
[[nodiscard]] ProtocolResult check_protocol(const Message& message);

}  // namespace rebus::mil1553
