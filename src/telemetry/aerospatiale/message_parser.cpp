#include "telemetry/aerospatiale/message_parser.h"

#include <algorithm>
#include <optional>

#include "bus/mil1553/transfer.h"

namespace rebus::aerospatiale {
namespace {

using mil1553::Command;
using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;
namespace status = mil1553::status;

// A word that may be a status word, and has these bits clear too, would as a command be a mode code that takes no data
// but has the receive direction. There is no such command.
constexpr std::uint16_t transmit_bit = 0x0400;
constexpr std::uint16_t subaddress_bit_free_in_a_status = 0x0100;
constexpr std::uint16_t mode_code_data_bit = 0x0010;

bool can_only_be_status(const Word& word) {
    return word.may_be_status() &&
           (word.value & (transmit_bit | subaddress_bit_free_in_a_status | mode_code_data_bit)) == 0;
}

// Takes words off a run, in the order that the protocol calls for.
class Cursor {
public:
    Cursor(std::span<const Word> run, ParsedMessage& out)
        : run_(run.first(std::min(run.size(), longest_message))), out_(&out) {}

    [[nodiscard]] const Word* ahead(std::size_t n = 0) const {
        return at_ + n < run_.size() ? &run_[at_ + n] : nullptr;
    }

    void take(Role role) {
        const Word& word = run_[at_++];
        const mil1553::Word taken{word.is_faulty() ? Role::Faulty : role, word.value};
        if (word.disputed && out_->message.repaired < UINT8_MAX) ++out_->message.repaired;
        if (out_->message.size < Message::capacity) {
            out_->message.add(taken.role, taken.value);
        } else {
            out_->extra_words.push_back(taken);
        }
    }

    // Takes all the data words that come next. A faulty word counts as one only among the first `due`.
    void take_data(unsigned due) {
        for (unsigned count = 0; ahead() != nullptr; ++count) {
            const bool counts_as_data = ahead()->is_data() || (ahead()->is_faulty() && count < due);
            if (!counts_as_data) return;
            take(Role::Data);
        }
    }

    // Takes the next word if it may be the answer to `command`, and returns whether it did.
    bool take_status(Command command) {
        const Word* word = ahead();
        if (word == nullptr) return false;
        const bool answers = word->may_be_status() && status::rt(word->value) == command.rt() && !is_retry(command);
        if (!answers && !word->is_faulty()) return false;
        take(Role::Status);
        return true;
    }

private:
    // Some commands pass for their own status word. What follows tells: a second attempt goes on as the first did.
    [[nodiscard]] bool is_retry(Command command) const {
        const Word* next = ahead(1);
        if (ahead()->value != command.word || next == nullptr) return false;
        if (!command.transmit() && command.data_words() > 0) return next->is_data();
        return next->may_be_status() && status::rt(next->value) == command.rt();
    }

    std::span<const Word> run_;
    ParsedMessage* out_;
    std::size_t at_ = 0;
};

// Takes the transmit command of an RT-to-RT, if one comes next. A faulty word is taken for it if an answer follows.
std::optional<Command> take_second_command(Cursor& cursor, Command first) {
    const Word* word = cursor.ahead();
    if (word == nullptr || first.transmit() || first.mode()) return {};
    Command second{word->value, first.revision};
    if (word->is_faulty()) {
        const bool answered =
            cursor.ahead(2) != nullptr && can_only_be_status(*cursor.ahead(1)) && cursor.ahead(2)->is_data();
        if (!answered) return {};
        second =
            Command::make(status::rt(cursor.ahead(1)->value), /*transmit=*/true, /*subaddress=*/1, first.word_count());
    } else if (!word->command_sync || !mil1553::is_rt_rt_pair(first, second)) {
        return {};
    }
    cursor.take(Role::Command);
    return second;
}

void follow_command(Cursor& cursor, Command first) {
    const auto second = take_second_command(cursor, first);
    const auto transfer = mil1553::Transfer::of(first, second);
    unsigned due = transfer.data_words;
    if (transfer.transmitter_answers) {
        const Word* answer = cursor.ahead();
        const bool answered = cursor.take_status(second.value_or(first));
        const Word* next = cursor.ahead();
        const bool data_follows = next != nullptr && next->is_data();
        const bool faulty_word_follows = next != nullptr && next->is_faulty();
        const bool declined = answered && !answer->is_faulty() && status::declines(answer->value);
        if (!data_follows && (!answered || (declined && !faulty_word_follows))) return;
    }
    if (first.broadcast() && first.transmit()) due = 0;
    cursor.take_data(due);
    if (transfer.receiver_answers && cursor.take_status(first)) cursor.take_data(0);
}

// With no command to go by, only what cannot begin a message belongs to this one.
void follow_without_command(Cursor& cursor) {
    for (std::size_t statuses = 0;; ++statuses) {
        cursor.take_data(0);
        if (statuses == Message::max_statuses || cursor.ahead() == nullptr || !can_only_be_status(*cursor.ahead()))
            return;
        cursor.take(Role::Status);
    }
}

}  // namespace

void parse_message(std::span<const Word> run, mil1553::Revision revision, bool boundary_unknown, ParsedMessage& out) {
    out.message = {.revision = revision};
    out.extra_words.clear();
    Cursor cursor(run, out);
    const Word& first = run.front();
    const bool stray_status = boundary_unknown && !first.starts_message && can_only_be_status(first);
    if (stray_status) {
        cursor.take(Role::Status);
    } else {
        cursor.take(first.command_sync ? Role::Command : Role::Data);
    }
    // A faulty command is believed only so far as to keep an RT-to-RT together: its last status would pass for a
    // time-out.
    const bool faulty_rt_to_rt = first.is_faulty() && first.command_sync && run.size() > 1 && run[1].command_sync &&
                                 !run[1].is_faulty() &&
                                 mil1553::is_rt_rt_pair({first.value, revision}, {run[1].value, revision});
    if (out.message.roles[0] == Role::Command || faulty_rt_to_rt) {
        follow_command(cursor, {first.value, revision});
    } else if (stray_status) {
        cursor.take_data(0);
    } else {
        follow_without_command(cursor);
    }
    const mil1553::ProtocolResult verdict = mil1553::check_protocol(out.message);
    out.complete = verdict.complete;
    out.message.errors = out.extra_words.empty() ? verdict.errors & ~error::invalid_word : error::word_count;
}

bool has_surplus_status(const ParsedMessage& parsed, std::span<const Word> run) {
    const auto command = parsed.message.command();
    return command && command->transmit() && !command->mode() && parsed.size() > 1 && parsed.size() < run.size() &&
           can_only_be_status(run[parsed.size()]);
}

}  // namespace rebus::aerospatiale
