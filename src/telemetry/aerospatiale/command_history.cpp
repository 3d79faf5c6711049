#include "telemetry/aerospatiale/command_history.h"

namespace rebus::aerospatiale {
namespace {

constexpr std::size_t most_faults_kept = 1024;  // Noise makes ever new commands.
// With more signs of damage than this between two faults, the link could have made both.
constexpr std::uint64_t most_signs_between_repeats = 2;

}  // namespace

Recurrence CommandHistory::note_fault(const mil1553::Message& message, mil1553::Errors errors,
                                      std::uint64_t damage_signs) {
    if (latest_.size() > most_faults_kept) {
        // What has happened only once is most likely noise.
        std::erase_if(latest_, [](const auto& entry) { return entry.second.before.in_a_row == 0; });
        if (latest_.size() > most_faults_kept / 2) latest_.clear();
        failing_.reset();
        for (const auto& entry : latest_) failing_[entry.first] = true;
    }
    const std::uint16_t command = message.words[0];
    Failure now{errors, message.size, message.places_of(mil1553::Role::Faulty), damage_signs, {}};
    Failure& last = latest_[command];
    if (last.errors == errors) {
        if (failing_[command] && last.size == now.size && last.faulty_places == now.faulty_places)
            now.before.in_a_row = last.before.in_a_row + 1;
        if (damage_signs <= last.damage_signs + most_signs_between_repeats) now.before.lately = last.before.lately + 1;
    }
    last = now;
    failing_[command] = true;
    return now.before;
}

}  // namespace rebus::aerospatiale
