#include "telemetry/aerospatiale/fault_evidence.h"

#include <algorithm>

#include "bus/mil1553/message.h"

namespace rebus::aerospatiale {
namespace {

namespace error = mil1553::error;

constexpr unsigned enough_repeats = 2;
// A command is unknown if it has never had a transfer without a fault. If noise made it, no good transfer will ever
// break its run of faults, so it must repeat more often.
constexpr unsigned enough_repeats_of_unknown_command = 4;
constexpr std::uint16_t broadcast_address = 0xF800;

// Noise that changes a command or a status word leaves the rest of the transfer to be read as another message.
bool leaves_remains(const Fault& fault, const CommandHistory& history) {
    if (fault.next == nullptr) return false;
    const auto next = fault.next->command();
    if (!next || fault.next_is_half_a_transfer) return true;
    if (fault.next->errors == 0) return false;
    if (fault.next->errors != error::no_response) return true;
    if (next->word == fault.first.value || history.has_completed(next->word)) return false;
    if (may_be_status(next->word)) return true;
    // A new command, just where a terminal that is known to answer did not, may be that answer.
    return history.has_completed(fault.first.value) && !history.failed_last_time(next->word);
}

// For an unknown command that got no answer.
bool may_be_made_by_noise(const Fault& fault, const CommandHistory& history) {
    if (fault.recurrence.in_a_row >= enough_repeats) return false;
    const bool is_lone_word =
        fault.message.size == 1 && fault.first.starts_message && fault.last.ends_message && !fault.last.date;
    const bool may_be_garbled_broadcast = history.has_completed(fault.first.value | broadcast_address);
    return is_lone_word || fault.follows_damage || may_be_garbled_broadcast;
}

}  // namespace

bool recurs(Recurrence recurrence) { return std::max(recurrence.in_a_row, recurrence.lately) >= enough_repeats; }

bool is_proven(const Fault& fault, const CommandHistory& history) {
    const bool is_unknown_command = !history.has_completed(fault.first.value);
    const unsigned enough = is_unknown_command ? enough_repeats_of_unknown_command : enough_repeats;
    if (fault.recurrence.lately >= enough || (!is_unknown_command && fault.recurrence.in_a_row >= enough)) return true;
    const bool may_be_stray_status =
        is_unknown_command && !fault.first.starts_message && may_be_status(fault.first.value);
    if (may_be_stray_status || leaves_remains(fault, history)) return false;
    if (!fault.words_may_be_wrong || fault.recurrence.in_a_row >= enough) return true;
    // Noise that takes an answer away must leave something in its place.
    const bool timed_out = fault.message.errors == error::no_response && fault.word_faults == 0;
    return timed_out && !(is_unknown_command && may_be_made_by_noise(fault, history));
}

}  // namespace rebus::aerospatiale
