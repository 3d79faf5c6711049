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

void LostCommands::note_first_messages(MessageBuilder& builder, const Verdicts& verdicts) {
    builder.held().for_each([&](const mil1553::Message& message, const Trace& trace) {
        const bool is_new = frame_start_ && trace.first_position >= frame_start_->position;
        if (is_new && message.command() && verdicts.may_discard(message))
            places_.push_back({trace.first_position, frame_start_->start, true});
    });
}

void LostCommands::settle(MessageBuilder& builder, const Verdicts& verdicts, const LinkMeter& meter,
                          pcm::GapFinder& gaps) {
    if (frame_start_) note_first_messages(builder, verdicts);
    frame_start_.reset();
    if (meter.hides_errors())
        frame_start_ = {gaps.frame_end(), builder.bounds().earliest_start(gaps.frame_end()), false};
    if (places_.empty()) return;
    std::vector<std::uint64_t> first_words;
    builder.held().for_each([&](const mil1553::Message& message, const Trace& trace) {
        if (!verdicts.may_discard(message)) first_words.push_back(trace.first_position);
    });
    std::ranges::sort(first_words);
    for (const Place& place : places_) {
        if (!place.is_orphan && std::ranges::binary_search(first_words, place.position)) continue;
        gaps.note(builder.bounds(), {.begin = place.position, .end = place.position + word_bits, .start = place.start});
    }
    places_.clear();
}

}  // namespace rebus::chapter8
