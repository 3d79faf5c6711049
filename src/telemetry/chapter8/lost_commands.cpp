#include "telemetry/chapter8/lost_commands.h"

#include <algorithm>

#include "bus/mil1553/message.h"

namespace rebus::chapter8 {
namespace {

// From a command's start to the end of the first word that shows its loss: two commands, a response, and a status word.
constexpr Ticks longest_lead_of_a_command = 100us;

}  // namespace

void LostCommands::note_damaged_word(const MessageBuilder& builder, std::uint64_t position) {
    places_.push_back({position, builder.bounds().earliest_start(position), false});
}

void LostCommands::note_orphan(const MessageBuilder& builder, std::uint64_t position) {
    Timestamp start = builder.bounds().earliest_start(position);
    start.time -= longest_lead_of_a_command;
    places_.push_back({position, start, true});
}

void LostCommands::settle(MessageBuilder& builder, const Verdicts& verdicts, pcm::GapFinder& gaps) {
    if (places_.empty()) return;
    std::vector<std::uint64_t> first_words;
    builder.held().for_each([&](const mil1553::Message& message, const Trace& trace) {
        // On a bus that is not known to exist, it may yet be discarded.
        if (!message.estimated || verdicts.is_in_use(message.bus)) first_words.push_back(trace.first_position);
    });
    std::ranges::sort(first_words);
    for (const Place& place : places_) {
        if (!place.is_orphan && std::ranges::binary_search(first_words, place.position)) continue;
        gaps.note(builder.bounds(), {.begin = place.position, .end = place.position + word_bits, .start = place.start});
    }
    places_.clear();
}

}  // namespace rebus::chapter8
