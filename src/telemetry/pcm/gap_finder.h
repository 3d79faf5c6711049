#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "telemetry/pcm/frame.h"

namespace rebus::pcm {

// What a bus decoder's clock can say, at present, of when messages started, given where their first words lie in the
// stream. Words wait in the encoder's buffer, so a message may be older than its place.
class MessageClock {
public:
    struct Bound {
        Timestamp timestamp;
        Ticks doubt{};  // It may be wrong by so much, either way.
    };

    virtual ~MessageClock() = default;
    // Of a message whose first word lies here or later.
    [[nodiscard]] virtual Timestamp earliest_start(std::uint64_t position) const = 0;
    // Of a message whose first word lies before here.
    [[nodiscard]] virtual Bound latest_start(std::uint64_t position) const = 0;
    // The stream itself has told the time.
    [[nodiscard]] virtual bool has_own_time() const = 0;
    [[nodiscard]] virtual bool was_read_since(std::uint64_t position) const = 0;
    // The bit rate is known and steady, so that `between` can be believed.
    [[nodiscard]] virtual bool keeps_time() const = 0;
    [[nodiscard]] virtual Ticks between(std::uint64_t from, std::uint64_t to) const = 0;
    [[nodiscard]] virtual std::uint16_t year_days() const = 0;
};

// A stretch of the stream, in bits, in which first words of messages may have been lost.
struct Loss {
    std::uint64_t begin = 0;
    std::uint64_t end = 0;
    mil1553::GapCause cause = mil1553::GapCause::Damage;
    std::optional<mil1553::BusNumber> bus;
    std::optional<Timestamp> start;  // If the clock can no longer give it.
};

// Takes a bus decoder's frames and losses, and gives gaps. A loss takes its start from the clock as it was before, and
// its end from the clock as it is after the next reading, since bits may be missing too.
class GapFinder {
public:
    // A clock that gains more than this on the stream shows that bits are missing.
    static constexpr Ticks least_jump = 20ms;
    // In the encoder's buffer, for a loss that has no time before it to go by.
    static constexpr Ticks usual_longest_wait = 2ms;

    struct End {
        std::uint64_t position = 0;
        std::uint64_t most_unframed_bits = 0;
        std::optional<Interruption> interruption;
    };
    // What `watch_start` and `watch_end` have been told.
    struct Edges {
        std::optional<std::uint64_t> most_bits_before;
        std::optional<End> end;
    };

    // Without these two, what lies before the first frame or after the last is no loss.
    void watch_start(std::uint64_t most_unframed_bits) { most_bits_before_ = most_unframed_bits; }
    void watch_end(std::uint64_t position, std::uint64_t most_unframed_bits, std::optional<Interruption> interruption) {
        end_ = {position, most_unframed_bits, interruption};
    }
    [[nodiscard]] Edges edges() const { return {most_bits_before_, end_}; }
    // What it means that words were erased: on a tape, that a track dropped out.
    void set_cause_of_erasures(mil1553::GapCause cause) { cause_of_erasures_ = cause; }
    [[nodiscard]] mil1553::GapCause cause_of_erasures() const { return cause_of_erasures_; }

    // For each frame, before the clock has learnt from it. `position` stands in for the frame's own.
    void enter_frame(const MessageClock& clock, const WordFrame& frame, std::uint64_t position);
    void note(const MessageClock& clock, const Loss& loss) { add(clock, loss, State::Sure); }
    // Passes on the gaps whose ends are known, and all that lie before `next_message`, which is the position of the
    // latest message that is about to be passed on.
    void release(const MessageClock& clock, std::uint64_t next_message, mil1553::MessageSink& next);
    void finish(const MessageClock& clock, mil1553::MessageSink& next);

    [[nodiscard]] bool is_idle() const { return pending_.empty(); }
    [[nodiscard]] bool has_loss_since(std::uint64_t position) const { return latest_loss_ >= position; }
    // Where the latest frame's words end.
    [[nodiscard]] std::uint64_t frame_end() const { return frame_end_.value_or(0); }
    // The watermark, held back for the gaps that are still to come.
    [[nodiscard]] Timestamp held_back(Timestamp watermark) const;

private:
    enum class State : std::uint8_t {
        Sure,
        Possible,  // It is a gap only if the clock has jumped.
        Passed,    // Its gap could not wait for a reading. If the clock has jumped, a second gap goes on from that one.
    };
    struct OutsideTime {
        Timestamp timestamp;
        std::uint64_t position = 0;
    };
    struct Pending {
        Loss loss;  // It has no start if it came before the first frame.
        State state = State::Sure;
        Ticks expected_end{};  // By the clock of its start, if no bits are missing.
        Ticks uncounted{};     // Before the first frame: the length of what was lost and has no place in the stream.
        bool had_own_time = false;
        std::optional<OutsideTime> outside;  // The latest before it.
    };

    void enter_first_frame(const MessageClock& clock, const FrameStamp& stamp, std::uint64_t position);
    void add(const MessageClock& clock, Loss loss, State state);
    static void extend(const MessageClock& clock, Pending& pending, const Loss& loss);
    void close(const MessageClock& clock, std::uint64_t next_message, mil1553::MessageSink& next);
    [[nodiscard]] std::optional<mil1553::Gap> gap_of(const MessageClock& clock, const Pending& pending) const;
    [[nodiscard]] Ticks missing_by_outside_clock(const MessageClock& clock, const Pending& pending) const;

    std::vector<Pending> pending_;
    std::optional<std::uint64_t> frame_end_;
    std::uint64_t latest_loss_ = 0;
    std::optional<OutsideTime> outside_;
    std::optional<std::uint64_t> most_bits_before_;
    mil1553::GapCause cause_of_erasures_ = mil1553::GapCause::Track;
    std::optional<End> end_;
};

}  // namespace rebus::pcm
