#include "telemetry/aerospatiale/protocol.h"

#include <algorithm>

#include "bus/mil1553/transfer.h"
#include "telemetry/aerospatiale/fault_evidence.h"

namespace rebus::aerospatiale {
namespace {

using mil1553::Command;
using mil1553::Message;
using mil1553::Role;
namespace error = mil1553::error;
namespace status = mil1553::status;

constexpr mil1553::Errors broken = error::word_count | error::format;
constexpr unsigned broken_cost = 100;

// What the words of one message say together.
struct Signs {
    mil1553::Errors faults = 0;
    bool suspect = false;

    explicit Signs(std::span<const Word> words) {
        for (const Word& word : words) {
            faults |= word.faults;
            suspect |= word.suspect;
        }
    }
};

// As a command this would be a mode code that takes no data, addressed the wrong way.
bool can_only_be_status(const Word& word) { return word.may_be_status() && (word.value & 0x0510) == 0; }

// Takes words off a run, in the order that the protocol calls for.
class Cursor {
public:
    Cursor(std::span<const Word> run, Reading& out)
        : run_(run.first(std::min(run.size(), longest_message))), out_(&out) {}

    [[nodiscard]] const Word* ahead(std::size_t n = 0) const {
        return at_ + n < run_.size() ? &run_[at_ + n] : nullptr;
    }

    void take(Role role) {
        const Word& word = run_[at_++];
        const mil1553::Word taken{word.is_faulty() ? Role::Faulty : role, word.value};
        if (out_->message.size < Message::capacity) {
            out_->message.add(taken.role, taken.value);
        } else {
            out_->more.push_back(taken);
        }
    }

    // Up to `due` words that may be faulty, and any surplus of sound ones. Returns their number.
    unsigned take_data(unsigned due) {
        unsigned count = 0;
        for (; ahead() != nullptr && (ahead()->is_data() || (ahead()->is_faulty() && count < due)); ++count)
            take(Role::Data);
        return count;
    }

    bool take_status(Command command) {
        const Word* word = ahead();
        if (word == nullptr) return false;
        const bool answers = word->may_be_status() && status::rt(word->value) == command.rt() && !is_retry(command);
        if (answers || word->is_faulty()) take(Role::Status);
        return answers || word->is_faulty();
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
    Reading* out_;
    std::size_t at_ = 0;
};

std::optional<Command> take_second_command(Cursor& cursor, Command first) {
    const Word* word = cursor.ahead();
    if (word == nullptr || first.transmit() || first.mode()) return {};
    Command second{word->value, first.revision};
    if (word->is_faulty()) {
        const bool answered =
            cursor.ahead(2) != nullptr && can_only_be_status(*cursor.ahead(1)) && cursor.ahead(2)->is_data();
        if (!answered) return {};
        second = Command::make(status::rt(cursor.ahead(1)->value), true, 1, first.word_count());
    } else if (!word->command_sync || !mil1553::pairs_with(first, second)) {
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
        const bool data_follows = cursor.ahead() != nullptr && cursor.ahead()->is_data();
        if (!data_follows && (!answered || (!answer->is_faulty() && status::declines(answer->value) &&
                                            (cursor.ahead() == nullptr || !cursor.ahead()->is_faulty()))))
            return;
    }
    if (first.broadcast() && first.transmit()) due = 0;
    cursor.take_data(due);
    if (transfer.receiver_answers && cursor.take_status(first)) cursor.take_data(0);
}

// With no command to go by, only what cannot begin a message belongs to this one.
void follow_nothing(Cursor& cursor) {
    for (std::size_t statuses = 0;; ++statuses) {
        cursor.take_data(0);
        if (statuses == Message::most_statuses || cursor.ahead() == nullptr || !can_only_be_status(*cursor.ahead()))
            return;
        cursor.take(Role::Status);
    }
}

// As an RT-to-RT has, once its first command is lost.
bool has_status_to_spare(const Reading& reading, std::span<const Word> run) {
    const auto command = reading.message.command();
    return command && command->transmit() && !command->mode() && reading.size() > 1 && reading.size() < run.size() &&
           can_only_be_status(run[reading.size()]);
}

}  // namespace

void Protocol::read(std::span<const Word> run, Reading& out) const {
    out.message = {.revision = revision_};
    out.more.clear();
    Cursor cursor(run, out);
    const Word& first = run.front();
    const bool stray_status = adrift_ && !first.opens && can_only_be_status(first);
    cursor.take(stray_status ? Role::Status : first.command_sync ? Role::Command : Role::Data);
    // A faulty command is believed only so far as to keep an RT-to-RT together: its last status would pass for a
    // time-out.
    const bool faulty_rt_to_rt = first.is_faulty() && first.command_sync && run.size() > 1 && run[1].command_sync &&
                                 !run[1].is_faulty() &&
                                 mil1553::pairs_with({first.value, revision_}, {run[1].value, revision_});
    if (out.message.roles[0] == Role::Command || faulty_rt_to_rt) {
        follow_command(cursor, {first.value, revision_});
    } else if (stray_status) {
        cursor.take_data(0);
    } else {
        follow_nothing(cursor);
    }
    const mil1553::Verdict verdict = mil1553::judge(out.message);
    out.complete = verdict.complete;
    out.message.errors = out.more.empty() ? verdict.errors & ~error::invalid_word : error::word_count;
}

const Reading& Protocol::take(std::span<Word> run, const LinkState& link) {
    const Word& first = run.front();
    if (first.after_loss && reading_.size() > 0) ++losses_;
    if (first.after_loss) adrift_ = lost_command_ = true;
    if (first.opens && !first.near_damage) adrift_ = lost_command_ = false;
    read(run, reading_);
    Message& message = reading_.message;
    const Signs signs(run.first(reading_.size()));
    if (signs.suspect || may_be_damage(run)) {
        message.errors = error::link;
    } else if ((signs.faults & error::link) != 0) {
        // Of a damaged message's faults, only one that may be either side's is kept.
        message.errors = signs.faults;
    } else if ((message.errors | signs.faults) != 0) {
        weigh(run, signs.faults, link);
    } else {
        history_.note_sound(first.value);
    }
    const bool damaged = message.has(error::link);
    if (damaged) {
        ++losses_;
    } else {
        trusted_words_ += reading_.size() - 1;
    }
    message.losses = losses_;
    adrift_ = damaged;
    lost_command_ = damaged && (message.size == 1 || run[reading_.size() - 1].is_faulty());
    return reading_;
}

void Protocol::weigh(std::span<Word> run, mil1553::Errors word_faults, const LinkState& link) {
    Message& message = reading_.message;
    const Precedent precedent = history_.note_fault(message, message.errors | word_faults, link.signs);
    const bool turns_bits = link.errors != LinkErrors::None && !pcm_parity_;
    // A turned bit may first show as a time-out, and only then as words that fit nowhere.
    if (turns_bits && !adrift_ && !recurs(precedent) && message.errors != 0 &&
        cost(run, reading_.size() + 1) >= broken_cost && blame_one_sync_bit(run)) {
        read(run, reading_);
        const Signs signs(run.first(reading_.size()));
        word_faults = signs.faults;
        if (signs.suspect || may_be_damage(run) || (word_faults & error::link) != 0) {
            message.errors = error::link;
            return;
        }
        if ((message.errors | word_faults) == 0) return;
    }
    // The word after it counts too: that may be what is left of its answer.
    if (std::ranges::any_of(run.first(std::min(reading_.size() + 1, run.size())), &Word::near_damage)) {
        const bool is_usual_time_out =
            message.errors == error::no_response && word_faults == 0 && recurs({.in_a_row = precedent.in_a_row});
        if (!is_usual_time_out || !has_evidence(run, word_faults, precedent, true)) message.errors = error::link;
        return;
    }
    const bool words_in_doubt = link.errors == LinkErrors::Clustered || (turns_bits && word_faults != 0);
    if (link.errors != LinkErrors::None && !has_evidence(run, word_faults, precedent, words_in_doubt)) {
        message.errors = word_faults | error::link;
    } else {
        message.errors |= word_faults;
    }
}

bool Protocol::has_evidence(std::span<const Word> run, mil1553::Errors word_faults, Precedent precedent,
                            bool words_in_doubt) {
    Fault fault{.message = reading_.message,
                .first = run.front(),
                .last = run[reading_.size() - 1],
                .word_faults = word_faults,
                .precedent = precedent,
                .follows_damage = adrift_,
                .words_in_doubt = words_in_doubt};
    if (const std::span<const Word> rest = run.subspan(reading_.size()); !rest.empty()) {
        read(rest, trial_);
        fault.next = &trial_.message;
        fault.next_is_half_a_transfer = has_status_to_spare(trial_, rest);
    }
    return is_proven(fault, history_);
}

bool Protocol::may_be_damage(std::span<const Word> run) const {
    const Message& message = reading_.message;
    const bool cut_short = reading_.size() == run.size() && !run.back().closes && !reading_.complete;
    if (cut_short) return true;
    if (!adrift_) return false;
    const auto command = message.command();
    if (!command || run.front().may_be_status() || message.has(broken)) return true;
    if (run.front().after_loss && message.errors != 0) return true;
    return (lost_command_ && command->transmit() && !command->mode()) || has_status_to_spare(reading_, run);
}

// Nothing checks the bit that tells data from commands. If turning one such bit makes the protocol hold, it was the
// link's.
bool Protocol::blame_one_sync_bit(std::span<Word> run) {
    const std::size_t reach = std::min({reading_.size() + 1, run.size(), 2 * Message::capacity});
    std::optional<std::size_t> best;
    unsigned least = broken_cost;
    for (std::size_t n = 0; n < reach; ++n) {
        run[n].command_sync = !run[n].command_sync;
        const unsigned turned = cost(run, reach);
        run[n].command_sync = !run[n].command_sync;
        if (turned >= least) continue;
        best = n;
        least = turned;
    }
    if (!best) return false;
    // A message that is short by one word, and then a sound one, needs no such excuse.
    if (*best == reading_.size() && least > 0) {
        read(run.subspan(*best), trial_);
        if (trial_.message.errors == 0) return false;
    }
    ++wrong_syncs_;
    run[*best].command_sync = !run[*best].command_sync;
    run[*best].suspect = true;
    return true;
}

unsigned Protocol::cost(std::span<const Word> run, std::size_t count) {
    unsigned total = 0;
    for (std::size_t at = 0; at < run.size() && at <= count && total < broken_cost; at += trial_.size()) {
        read(run.subspan(at), trial_);
        total += trial_.message.has(broken) ? broken_cost : trial_.message.errors != 0 ? 1 : 0;
    }
    return total;
}

}  // namespace rebus::aerospatiale
