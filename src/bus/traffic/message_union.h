#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/calendar.h"
#include "base/time.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

struct UnionInput {
    // False if its times merely count from 001:00:00:00. It is then placed by its traffic alone.
    bool has_clock = true;
    // An earlier input that is known to be the same data. The two have one vote.
    std::optional<std::size_t> same_as;
    // Its buses, as far as they are known beforehand. Those of the first input keep their numbers.
    mil1553::Buses buses;
};

struct UnionSettings {
    static constexpr std::size_t max_inputs = 8;

    std::vector<UnionInput> inputs;
    // How far two clocks may differ. Where an input joins, twice this is read ahead, so keep it short in a live run.
    Ticks max_offset = 2s;
    // A longer time between two inputs starts a new segment. A shorter one is a gap.
    Ticks step_forward = ClockSettings{}.step_forward;
    // The inputs arrive together, whether wanted or not. What comes after its time was given out is dropped.
    bool is_live = false;
    std::size_t capacity = 220'000;  // The messages of one input that may be read ahead.
};

// Two inputs that cover the same time and cannot be of one flight.
struct UnionConflict {
    enum class Kind : std::uint8_t {
        WordsDiffer,      // The same commands at the same times have other words.
        NothingInCommon,  // Or else the clocks differ by more than `max_offset`.
    };

    Kind kind = Kind::WordsDiffer;
    std::size_t first = 0;  // Inputs, from 0. This is the lower one.
    std::size_t second = 0;
    Ticks time{};  // About where, on the listing's clock.
};

struct BusMatch {
    enum class Basis : std::uint8_t {
        Alone,     // No other input had it. So too for the first input's buses.
        Messages,  // Another input has the same messages at the same times.
        Commands,  // Another input uses the same commands, at other times.
        Number,    // Another input has a bus of this number, at other times.
    };

    mil1553::BusNumber own = 0;     // In the input.
    mil1553::BusNumber listed = 0;  // In the output.
    Basis basis = Basis::Alone;

    friend bool operator==(const BusMatch&, const BusMatch&) = default;
};

struct UnionInputCounts {
    std::uint64_t messages = 0;
    std::uint64_t sound = 0;  // With neither `link` nor `overflow`.
    std::uint64_t only = 0;   // Sound, and sound in no other input.
    std::uint64_t late = 0;   // Live: dropped, because their time had been given out or could not be found.
    // Its clock less the first input's, when they were first tied together. Nothing if they never were.
    std::optional<Ticks> offset;
    // False if it has no clock and its traffic was found in no other input. It is then a segment of its own.
    bool is_placed = true;
    std::vector<BusMatch> buses;
};

struct UnionCounts {
    std::vector<UnionInputCounts> inputs;
    std::uint64_t messages = 0;  // Given out.
    std::uint64_t sound = 0;
    std::uint64_t voted = 0;     // Sound copies differed, and most agreed: `repaired` is set.
    std::uint64_t disputed = 0;  // Sound copies differed, with no majority: marked `link`.
};

// Makes one stream of the messages of several inputs of one flight: each message once, a sound copy before a damaged
// one, and a gap only where no input saw the bus. docs/combining-messages.md has the method.
//
//     while (const auto input = all.wanted()) readers[*input].read_block();
//     if (all.conflict()) refuse();
//
// The next stage is finished when the last inlet is. After a conflict it is given nothing more, but is still finished.
class MessageUnion {
public:
    MessageUnion(const UnionSettings& settings, mil1553::MessageSink& next);
    MessageUnion(const MessageUnion&) = delete;
    MessageUnion& operator=(const MessageUnion&) = delete;
    ~MessageUnion();

    // Takes one input's messages and gaps, in time order.
    [[nodiscard]] mil1553::MessageSink& inlet(std::size_t input);

    // The input that the output is waiting for. Nothing once all are finished, or after a conflict.
    [[nodiscard]] std::optional<std::size_t> wanted() const;
    // Stops waiting for a silent or late input, until it has caught up. Meanwhile it vouches for nothing.
    void go_on_without(std::size_t input);

    [[nodiscard]] std::optional<UnionConflict> conflict() const;
    [[nodiscard]] UnionCounts counts() const;

private:
    class Rounds;
    std::unique_ptr<Rounds> rounds_;
};

}  // namespace rebus::traffic
