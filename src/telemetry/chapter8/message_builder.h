#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/chapter8/clock.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/chapter8/held_messages.h"
#include "telemetry/chapter8/start_bounds.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::chapter8 {

struct BuilderCounts {
    std::uint64_t error_words = 0;
    std::uint64_t overflow_words = 0;
    std::uint64_t user_words = 0;
    std::uint64_t stray_time_words = 0;
    // Of the words other than data, where there is no parity. None is a sign that the top bit is parity after all.
    std::uint64_t even_parity_words = 0;

    friend bool operator==(const BuilderCounts&, const BuilderCounts&) = default;
};

// How a word fitted what came before it. Whether a misfit is the vehicle's doing or the link's is for the judge.
enum class Fit : std::uint8_t {
    Due,
    Ancillary,      // A user word, an error word or an overflow word.
    Surplus,        // A data word that its message's command did not call for.
    WrongStatus,    // A status word in the wrong place, or with another terminal's address.
    NoCommand,      // A data or status word with no command before it.
    BrokenTag,      // A time word out of its order in a tag.
    Impossible,     // A tag that follows no message, or a response time of over 9999.
    AfterLoss,      // NoCommand or Impossible, where words of that bus are known to be missing.
    StartsSegment,  // It ends a tag that starts a new segment.
};

// Sorts labelled words into messages, times them, and leaves them in held(). It believes every word that it is given,
// and knows nothing of the link. Positions are bits into the stream.
class MessageBuilder {
public:
    MessageBuilder(const Settings& settings, const Clock& clock);

    // Any word but fill.
    Fit take(std::uint32_t word, std::uint64_t position);
    // Fill: the encoder had nothing left to send at this point.
    void note_fill(std::uint64_t position) { last_fill_ = position; }
    // Fill in a frame that has a fault somewhere. It ends no message, but it does bound a gap.
    void note_unproven_fill(std::uint64_t position) { last_unproven_fill_ = position; }

    // Some of the 64 words from index `first` of a frame. Each mask has a bit for each word, the first word's lowest.
    struct Run {
        std::size_t first;
        std::uint64_t left;  // To be taken.
        std::uint64_t fill;
        std::uint64_t data;
    };
    struct Stop {
        Fit fit;
        std::size_t index;  // In the frame.
    };
    // Does what `take` and `note_fill` would do, quickly. It stops after a word that is not due.
    std::optional<Stop> take_run(const pcm::WordFrame& frame, Run& run);

    void read_frame_time(pcm::TimeWords words, std::uint64_t position);
    // A damaged word with a command's label. It starts a message if words follow that need a command.
    void note_lost_command(std::uint32_t word, std::uint64_t position);
    // Words of this bus are missing here, and one may have been a command: a draft that awaits more is marked `link`,
    // and any other is ended.
    void break_off(BusState& bus, std::uint64_t position);
    void break_off(BusState& bus, Draft& draft, std::uint64_t position);
    void end(BusState& bus, Draft& draft, std::uint64_t position);

    // Ends the drafts that nothing can follow any more. Returns a time that no draft, now or later, starts before.
    Timestamp end_frame(std::uint64_t start, std::uint64_t end_position);
    // Makes a provisional clock decide now, and corrects the held messages' times.
    void resolve_clock();

    // Whether fill, up to `until`, shows that a message whose last word was at `position` has stopped.
    [[nodiscard]] bool quiet_since(std::uint64_t position, std::uint64_t until = Trace::still_open) const;
    // Whether less than `span` can have passed from `position` to `now`, at any bit rate that the stream may have.
    [[nodiscard]] bool is_recent(std::uint64_t position, std::uint64_t now, Ticks span) const;
    [[nodiscard]] bool awaits_words(const Draft& draft) const;
    // Whether the stream has tags, and by now this message should have had one.
    [[nodiscard]] bool lacks_tag(const mil1553::Message& message, const Trace& trace) const;
    // Whether every message opens with a tag, so that the loss of a command cannot go unseen.
    [[nodiscard]] bool tags_mark_starts() const { return tags_seen_ && settings_.tag_place == TagPlace::FirstCommand; }

    [[nodiscard]] HeldMessages& held() { return held_; }
    [[nodiscard]] Clock& clock() { return clock_; }
    [[nodiscard]] const Clock& clock() const { return clock_; }
    [[nodiscard]] StartBounds bounds() const { return {clock_, settings_, std::max(last_fill_, last_unproven_fill_)}; }
    [[nodiscard]] const BuilderCounts& counts() const { return counts_; }

private:
    // Points at a word of a frame. Later words are reached by index.
    struct WordCursor {
        const std::uint32_t* words;
        const std::uint32_t* offsets;
        std::uint64_t frame_position;

        [[nodiscard]] std::uint64_t position(int later) const { return frame_position + offsets[later]; }
    };
    std::uint64_t take_due_data(const WordCursor& first, std::uint64_t data);
    // Each takes the usual case of a few words that come together, or else returns false and has changed nothing.
    bool take_timed_status(const WordCursor& at);
    bool take_tagged_command(const WordCursor& at);
    bool take_second_command(const WordCursor& at);

    void count_parity(std::uint32_t word);
    Fit take_command(std::uint32_t word, std::uint64_t position);
    Fit take_status(std::uint32_t word, std::uint64_t position);
    Fit take_data(std::uint32_t word, std::uint64_t position);
    Fit take_error_word(std::uint32_t word, std::uint64_t position);
    Fit take_response_time(std::uint32_t word, std::uint64_t position);
    Fit take_overflow(std::uint32_t word, std::uint64_t position);
    Fit take_time_word(std::uint32_t word, std::uint64_t position);

    // Ends the draft, and opens it again as an empty one.
    void open(BusState& bus, Draft& draft, std::uint64_t position);
    // The same, with an estimated time and a note of any loss before it.
    Draft& start(BusState& bus, mil1553::Side side, std::uint64_t position);
    Fit start_without_command(BusState& bus, mil1553::Side side, std::uint64_t position);
    bool start_with_lost_command(BusState& bus);
    // Moves the draft's last word into a new message.
    void start_at_last_word(BusState& bus, Draft& draft);
    [[nodiscard]] bool may_continue(const Draft& draft) const;
    [[nodiscard]] bool follows_loss(const BusState& bus) const;

    [[nodiscard]] bool tags_follow_commands() const { return settings_.tag_place <= TagPlace::EachCommand; }
    // Whether a tag may follow the bus's latest word.
    [[nodiscard]] bool may_be_tagged(BusState& bus) const;
    Fit apply_tag(BusState& bus, Draft& draft);

    [[nodiscard]] BusState& bus_of(std::uint32_t word) { return held_.bus(layout_.bus_label(word)); }
    [[nodiscard]] Draft& draft_of(std::uint32_t word) { return *drafts_by_top_byte_[word >> value_bits & 0xFF]; }

    Settings settings_;
    WordLayout layout_;
    Clock clock_;
    HeldMessages held_;
    std::array<Wire<Draft>, 256> drafts_by_top_byte_;
    std::uint64_t last_fill_ = 0;  // The position of the latest fill word.
    std::uint64_t last_unproven_fill_ = 0;
    bool tags_seen_ = false;
    BuilderCounts counts_;
};

}  // namespace rebus::chapter8
