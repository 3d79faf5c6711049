#include "telemetry/aerospatiale/protocol.h"

#include <algorithm>

#include "telemetry/aerospatiale/fault_evidence.h"

namespace rebus::aerospatiale {
namespace {

using mil1553::Message;
namespace error = mil1553::error;

constexpr mil1553::Errors malformed = error::word_count | error::format;
// For choosing between two readings of the same words: one malformed message outweighs many time-outs.
constexpr unsigned malformed_cost = 100;
constexpr unsigned other_fault_cost = 1;

// What the words of one message say together.
struct WordFlags {
    mil1553::Errors faults = 0;
    bool suspect = false;

    explicit WordFlags(std::span<const Word> words) {
        for (const Word& word : words) {
            faults |= word.faults;
            suspect |= word.suspect;
        }
    }
};

}  // namespace

void Protocol::parse(std::span<const Word> run, ParsedMessage& out) const {
    parse_message(run, revision_, boundary_unknown_, out);
}

const ParsedMessage& Protocol::take(std::span<Word> run, const LinkState& link) {
    const Word& first = run.front();
    if (first.after_loss && parsed_.size() > 0) ++losses_;
    if (first.starts_message && !first.near_damage) {
        boundary_unknown_ = false;
        lost_command_ = false;
    } else if (first.after_loss) {
        boundary_unknown_ = true;
        lost_command_ = true;
    }
    parse(run, parsed_);
    Message& message = parsed_.message;
    const WordFlags flags(run.first(parsed_.size()));
    if (flags.suspect || may_be_fragment(run)) {
        message.errors = error::link;
    } else if ((flags.faults & error::link) != 0) {
        // Of a damaged message's faults, only one that may be either side's is kept.
        message.errors = flags.faults;
    } else if ((message.errors | flags.faults) != 0) {
        attribute_fault(run, flags.faults, link);
    } else {
        history_.note_success(first.value);
    }
    const bool damaged = message.has(error::link);
    if (damaged) {
        ++losses_;
    } else {
        unmarked_words_ += parsed_.size() - 1;
    }
    message.losses = losses_;
    boundary_unknown_ = damaged;
    lost_command_ = damaged && (message.size == 1 || run[parsed_.size() - 1].is_faulty());
    return parsed_;
}

void Protocol::attribute_fault(std::span<Word> run, mil1553::Errors word_faults, const LinkState& link) {
    Message& message = parsed_.message;
    const Recurrence recurrence = history_.note_fault(message, message.errors | word_faults, link.damage_signs);
    const bool may_invert_monitor_bits = link.errors != LinkErrors::None && !pcm_parity_;
    // An inverted sync bit may first show as a time-out, and only then as words that fit nowhere.
    const bool may_have_wrong_sync = may_invert_monitor_bits && !boundary_unknown_ && !recurs(recurrence) &&
                                     message.errors != 0 && cost(run, parsed_.size() + 1) >= malformed_cost;
    if (may_have_wrong_sync && correct_one_sync_bit(run)) {
        parse(run, parsed_);
        const WordFlags flags(run.first(parsed_.size()));
        word_faults = flags.faults;
        if (flags.suspect || may_be_fragment(run) || (word_faults & error::link) != 0) {
            message.errors = error::link;
            return;
        }
        if ((message.errors | word_faults) == 0) return;
    }
    // The word after it counts too: that may be what is left of its answer.
    if (std::ranges::any_of(run.first(std::min(parsed_.size() + 1, run.size())), &Word::near_damage)) {
        const bool is_usual_time_out =
            message.errors == error::no_response && word_faults == 0 && recurs({.in_a_row = recurrence.in_a_row});
        if (!is_usual_time_out || !has_evidence(run, word_faults, recurrence, /*words_may_be_wrong=*/true))
            message.errors = error::link;
        return;
    }
    const bool words_may_be_wrong =
        link.errors == LinkErrors::Clustered || (may_invert_monitor_bits && word_faults != 0);
    if (link.errors != LinkErrors::None && !has_evidence(run, word_faults, recurrence, words_may_be_wrong)) {
        message.errors = word_faults | error::link;
    } else {
        message.errors |= word_faults;
    }
}

bool Protocol::has_evidence(std::span<const Word> run, mil1553::Errors word_faults, Recurrence recurrence,
                            bool words_may_be_wrong) {
    Fault fault{.message = parsed_.message,
                .first = run.front(),
                .last = run[parsed_.size() - 1],
                .word_faults = word_faults,
                .recurrence = recurrence,
                .follows_damage = boundary_unknown_,
                .words_may_be_wrong = words_may_be_wrong};
    if (const std::span<const Word> rest = run.subspan(parsed_.size()); !rest.empty()) {
        parse(rest, trial_);
        fault.next = &trial_.message;
        fault.next_is_half_a_transfer = has_surplus_status(trial_, rest);
    }
    return is_proven(fault, history_);
}

// Whether the message that was read may be only a part of one, cut off by a loss before or after it.
bool Protocol::may_be_fragment(std::span<const Word> run) const {
    const Message& message = parsed_.message;
    const bool cut_short = parsed_.size() == run.size() && !run.back().ends_message && !parsed_.complete;
    if (cut_short) return true;
    if (!boundary_unknown_) return false;
    const auto command = message.command();
    if (!command || run.front().may_be_status() || message.has(malformed)) return true;
    if (run.front().after_loss && message.errors != 0) return true;
    return (lost_command_ && command->transmit() && !command->mode()) || has_surplus_status(parsed_, run);
}

// Nothing checks the bit that tells data from commands. If inverting one such bit makes the protocol hold, it was the
// link's.
bool Protocol::correct_one_sync_bit(std::span<Word> run) {
    const std::size_t reach = std::min({parsed_.size() + 1, run.size(), 2 * Message::capacity});
    std::optional<std::size_t> best;
    unsigned least = malformed_cost;
    for (std::size_t n = 0; n < reach; ++n) {
        run[n].command_sync = !run[n].command_sync;
        const unsigned cost_if_inverted = cost(run, reach);
        run[n].command_sync = !run[n].command_sync;
        if (cost_if_inverted >= least) continue;
        best = n;
        least = cost_if_inverted;
    }
    if (!best) return false;
    // A message that is short by one word, and then a good one, needs no such explanation.
    if (*best == parsed_.size() && least > 0) {
        parse(run.subspan(*best), trial_);
        if (trial_.message.errors == 0) return false;
    }
    ++wrong_syncs_;
    run[*best].command_sync = !run[*best].command_sync;
    run[*best].suspect = true;
    return true;
}

unsigned Protocol::cost(std::span<const Word> run, std::size_t count) {
    unsigned total = 0;
    for (std::size_t at = 0; at < run.size() && at <= count && total < malformed_cost; at += trial_.size()) {
        parse(run.subspan(at), trial_);
        if (trial_.message.has(malformed)) {
            total += malformed_cost;
        } else if (trial_.message.errors != 0) {
            total += other_fault_cost;
        }
    }
    return total;
}

}  // namespace rebus::aerospatiale
