#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/mil1553/transfer.h"
#include "telemetry/wire/heard_word.h"

namespace rebus::wire {

// Puts one side's words together into messages, as a bus monitor does. On a wire a status word looks like a command,
// so its place and its time must tell. Times count from the capture's start.
class MessageBuilder {
public:
    // A terminal that never stops gives a message of so many words, and then another.
    static constexpr std::size_t most_words = 1024;

    MessageBuilder(mil1553::Side side, mil1553::Revision revision, Ticks timeout);

    // Each appends the messages that it completes.
    void push(const HeardWord& word, std::vector<mil1553::Message>& out);
    // No word has started before this time.
    void wait_until(double time, std::vector<mil1553::Message>& out);
    // Another capture may follow.
    void finish(double capture_end, std::vector<mil1553::Message>& out);

    // Those whose faults may be due to the capture's start or end, or to its noise. They are marked `link`.
    [[nodiscard]] std::uint64_t cut_messages() const { return cut_messages_; }
    [[nodiscard]] std::uint64_t faint_messages() const { return faint_messages_; }

private:
    // The message that is being heard.
    struct Open {
        mil1553::Message head;
        std::vector<mil1553::Word> words;
        std::optional<mil1553::Command> first;  // Even if its word was faulty.
        std::optional<mil1553::Command> second;
        unsigned statuses = 0;
        unsigned data_words = 0;
        bool receiver_has_answered = false;
        bool has_faint_word = false;
        bool may_be_cut = false;

        [[nodiscard]] mil1553::Transfer transfer() const;
        // The next status word would be that of a terminal told to transmit.
        [[nodiscard]] bool transmitter_is_next() const;
        // The command that the next status word would answer.
        [[nodiscard]] std::optional<mil1553::Command> awaiting_status() const;
        // Whether a terminal would be right to answer now.
        [[nodiscard]] bool deserves_status() const;
    };

    // The next word's part in the open message, if it has one.
    [[nodiscard]] std::optional<mil1553::Role> role_of(const Open& open, const HeardWord& word) const;
    [[nodiscard]] bool is_status(const Open& open, const HeardWord& word) const;
    void add(Open& open, mil1553::Role role, const HeardWord& word);
    void close(std::vector<mil1553::Message>& out);
    [[nodiscard]] double idle_before(const HeardWord& word) const { return word.start - last_end_; }

    mil1553::Side side_;
    mil1553::Revision revision_;
    double longest_idle_;  // Before a status word that is in time.
    std::optional<Open> open_;
    double last_end_ = 0;
    bool may_be_mid_message_ = true;  // Since the capture's start.
    std::uint64_t cut_messages_ = 0;
    std::uint64_t faint_messages_ = 0;
};

}  // namespace rebus::wire
