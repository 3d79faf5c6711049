#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "bus/mil1553/gap.h"
#include "bus/unite/alignment.h"
#include "bus/unite/copy.h"

namespace rebus::unite {

// Two copies of a message are never taken to lie further apart than this, once their clocks are tied.
inline constexpr Ticks copy_reach = 50ms;
// More messages than one bus can carry in that time.
inline constexpr std::size_t most_within_reach = 2048;

// The sound messages of one of an input's buses that wait to be merged.
struct Lane {
    std::deque<Copy> copies;
    std::optional<mil1553::BusNumber> listed;  // Its number in the output, once that is settled.
};

// How one input's clock stands to the listing's. It follows their drift.
class ClockTie {
public:
    [[nodiscard]] Ticks offset() const { return offset_; }
    [[nodiscard]] bool is_proved() const { return proved_at_.has_value(); }
    // How far from its place a message at this time may be.
    [[nodiscard]] Ticks doubt(bool estimated, Ticks time) const;

    void prove(const Alignment& alignment, Ticks time);
    void prove(Ticks time) { proved_at_ = time; }
    void shift(Ticks by) { offset_ += by; }
    // A copy was `late` by this much against that of a better clock.
    void learn(Ticks late, bool estimated, bool moves_offset);

private:
    Ticks offset_{};
    Ticks unapplied_{};
    std::array<Ticks, 2> scatter_{};
    std::optional<Ticks> proved_at_;
};

// What has been read of one segment of one input, and is not yet merged. Members are on the input's clock, and
// functions on the listing's.
struct Part {
    Part(std::size_t of_input, Timestamp first)
        : input(of_input), segment(first.segment), begin(first.time), end(first.time), read_to(first.time) {}

    void add(const mil1553::MessageView& message);
    void add(const mil1553::Gap& gap);
    void forget_trouble_before(Ticks time);
    // Returns how many messages that was.
    std::size_t drop_older_half();

    [[nodiscard]] Ticks listed(Ticks own_time) const { return own_time - clock.offset(); }
    [[nodiscard]] std::optional<Ticks> first_sound() const;
    [[nodiscard]] bool is_empty() const { return messages == 0; }
    [[nodiscard]] bool carries(mil1553::BusNumber listed_bus) const;
    [[nodiscard]] mil1553::BusNumber listed_bus(mil1553::BusNumber own) const;
    // Whether it was running throughout, with no gap on that bus and no damaged message on any.
    [[nodiscard]] bool is_sound(mil1553::BusNumber listed_bus, Ticks from, Ticks to) const;
    // Its sound messages up to that time, in order, with its own times and buses.
    [[nodiscard]] std::vector<Trace> traces(Ticks to) const;

    std::size_t input;
    std::uint32_t segment;
    Ticks begin;
    Ticks end;
    Ticks read_to;  // Every earlier message and gap has come.
    Ticks watermark = earliest_timestamp.time;
    bool is_closed = false;
    enum class Start : std::uint8_t { OfInput, StepForward, StepBack } start = Start::OfInput;

    std::map<mil1553::BusNumber, Lane> lanes;
    std::deque<Copy> damaged;
    std::size_t messages = 0;  // In both.
    std::deque<mil1553::Gap> gaps;
    std::deque<Ticks> damage_times;

    ClockTie clock;
    bool estimates = false;  // Most of its times are estimated.
};

// Calls visit(gap, start, end), with times on the listing's clock, for each gap that touches this time.
template <class Visit>
void for_each_gap(const Part& part, Ticks from, Ticks to, Visit visit) {
    for (const mil1553::Gap& gap : part.gaps) {
        if (part.listed(gap.start.time) > to) break;
        if (part.listed(gap.end) >= from) visit(gap, part.listed(gap.start.time), part.listed(gap.end));
    }
}

// Appends the times in which no part saw a bus. Each gap's segment is left at 0.
void find_common_gaps(std::span<Part* const> parts, Ticks from, Ticks to, std::vector<mil1553::Gap>& out);

}  // namespace rebus::unite
