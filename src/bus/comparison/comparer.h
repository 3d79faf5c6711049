#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "base/time.h"
#include "bus/comparison/lane.h"
#include "bus/comparison/result.h"
#include "bus/comparison/settings.h"
#include "bus/mil1553/gap.h"
#include "bus/traffic/time_range.h"

namespace rebus::comparison {

// Holds two streams of messages against each other, bus by bus, in bounded memory. Feed each input while it
// `wants_more`, call `settle`, and repeat until both have ended.
class Comparer final : private LaneHost {
public:
    static constexpr std::size_t usual_window = 32'768;

    // `offset` is the Locator's.
    Comparer(const Settings& settings, Ticks offset, DifferenceSink& differences, std::size_t window = usual_window);

    void push(std::size_t input, const Entry& entry);
    // On the input's running clock.
    void push_gap(std::size_t input, Ticks start, Ticks end, std::optional<mil1553::BusNumber> bus);
    void end(std::size_t input) { inputs_[input].has_ended = true; }
    [[nodiscard]] bool wants_more(std::size_t input) const;
    void settle();

    [[nodiscard]] Result result() const;

private:
    struct Span {
        Ticks start;
        Ticks end;
        std::optional<mil1553::BusNumber> bus;
    };

    struct Input {
        std::size_t waiting = 0;
        std::deque<Ticks> latest_times;  // Of half a window. What is earlier than all of them is ripe.
        std::deque<Span> gaps;           // By their starts.
        Ticks longest_gap{};
        std::optional<Ticks> start;
        bool has_ended = false;
    };

    [[nodiscard]] bool is_ripe(std::size_t input, Ticks time) const override;
    [[nodiscard]] bool expects_steps() const override;
    [[nodiscard]] bool may_have_missed(std::size_t input, mil1553::BusNumber bus, Ticks time,
                                       Ticks tolerance) const override;
    void take_pair(const Entry& a, const Entry& b) override;
    void take_single(std::size_t input, const Entry& entry, const Footing& footing) override;
    void note_step() override { has_stepped_ = true; }

    void follow_selection(const Entry& entry);
    [[nodiscard]] bool is_selected(Ticks first_time) const;
    [[nodiscard]] bool is_outside(std::size_t input, Ticks time) const;
    template <class Add>
    void count(const Entry& entry, Add add);
    void advance_lanes(bool is_forced);
    void release_differences();

    bool only_overlap_;
    DifferenceSink* differences_;
    std::size_t window_;
    std::array<Input, 2> inputs_;
    std::map<mil1553::BusNumber, Lane> lanes_;
    Footing footing_;  // The latest of any bus.
    bool has_stepped_ = false;
    traffic::TimeRange range_;
    std::deque<Span> selected_;
    std::vector<Difference> held_;  // Until no lane can give an earlier one.
    ClockMeter clocks_;
    Result result_;
};

}  // namespace rebus::comparison
