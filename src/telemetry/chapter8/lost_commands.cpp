#include "telemetry/chapter8/lost_commands.h"

#include <algorithm>

#include "bus/mil1553/message.h"

namespace rebus::chapter8 {
namespace {

// From a command's start to the end of the first word that shows its loss: two commands, a response, and a status word.
constexpr Ticks longest_lead_of_a_command = 100us;

}  // namespace

LostCommands::Place LostCommands::place_at(const MessageBuilder& builder, std::uint64_t position) {
    return {position, builder.bounds().earliest_start(position), builder.clock().has_own_time()};
}

void LostCommands::note_damaged_word(const MessageBuilder& builder, std::uint64_t position) {
    places_.push_back(place_at(builder, position));
}

void LostCommands::note_orphan(const MessageBuilder& builder, std::uint64_t position) {
    Place& place = places_.emplace_back(place_at(builder, position));
    place.start.time -= longest_lead_of_a_command;
    place.is_orphan = true;
}

void LostCommands::note_first_messages(MessageBuilder& builder, const Verdicts& verdicts) {
    builder.held().for_each([&](const mil1553::Message& message, const Trace& trace) {
        const bool is_new = frame_start_ && trace.first_position >= frame_start_->position;
        if (is_new && message.command() && verdicts.may_discard(message))
            places_.push_back({trace.first_position, frame_start_->start, frame_start_->had_own_time});
    });
}

void LostCommands::settle(MessageBuilder& builder, const Verdicts& verdicts, const LinkMeter& meter,
                          pcm::GapFinder& gaps) {
    if (frame_start_) note_first_messages(builder, verdicts);
    frame_start_.reset();
    if (meter.hides_errors()) frame_start_ = place_at(builder, gaps.frame_end());
    if (places_.empty()) return;
    std::vector<std::uint64_t> first_words;
    builder.held().for_each([&](const mil1553::Message& message, const Trace& trace) {
        if (!verdicts.may_discard(message)) first_words.push_back(trace.first_position);
    });
    std::ranges::sort(first_words);
    const StartBounds bounds = builder.bounds();
    for (Place& place : places_) {
        if (!place.is_orphan && std::ranges::binary_search(first_words, place.position)) continue;
        // The clock may have been set, or have stepped, since.
        const Timestamp latest = bounds.latest_start(place.position).timestamp;
        if (place.had_own_time != bounds.has_own_time() || place.start.segment != latest.segment)
            place.start = {latest.segment, latest.time - pcm::GapFinder::usual_longest_wait};
        gaps.note(bounds, {.begin = place.position, .end = place.position + word_bits, .start = place.start});
    }
    places_.clear();
}

}  // namespace rebus::chapter8
