#include "telemetry/aerospatiale/fault_evidence.h"

#include <algorithm>

namespace rebus::aerospatiale {
namespace {

namespace error = mil1553::error;

constexpr unsigned enough_repeats = 2;
// A stranger is a command that has never had a whole transfer. No sound message breaks the run of one that noise made,
// so it must repeat more.
constexpr unsigned enough_repeats_of_a_stranger = 4;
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

// For a stranger that got no answer.
bool may_be_made_by_noise(const Fault& fault, const CommandHistory& history) {
    if (fault.precedent.in_a_row >= enough_repeats) return false;
    const bool is_lone_word = fault.message.size == 1 && fault.first.opens && fault.last.closes && !fault.last.date;
    return is_lone_word || fault.follows_damage || history.has_completed(fault.first.value | broadcast_address);
}

}  // namespace

bool recurs(Precedent precedent) { return std::max(precedent.in_a_row, precedent.lately) >= enough_repeats; }

bool is_proven(const Fault& fault, const CommandHistory& history) {
    const bool is_stranger = !history.has_completed(fault.first.value);
    const unsigned enough = is_stranger ? enough_repeats_of_a_stranger : enough_repeats;
    if (fault.precedent.lately >= enough || (!is_stranger && fault.precedent.in_a_row >= enough)) return true;
    const bool may_be_stray_status = is_stranger && !fault.first.opens && may_be_status(fault.first.value);
    if (may_be_stray_status || leaves_remains(fault, history)) return false;
    if (!fault.words_in_doubt || fault.precedent.in_a_row >= enough) return true;
    // Noise that takes an answer away must leave something in its place.
    const bool timed_out = fault.message.errors == error::no_response && fault.word_faults == 0;
    return timed_out && !(is_stranger && may_be_made_by_noise(fault, history));
}

}  // namespace rebus::aerospatiale
