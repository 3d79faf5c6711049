#pragma once

#include <array>
#include <optional>
#include <span>

#include "base/time.h"
#include "bus/comparison/entry.h"
#include "bus/comparison/search.h"
#include "bus/mil1553/message.h"

namespace rebus::comparison {

// What a lane needs to know of the whole comparison, and where its results go.
class LaneHost {
public:
    virtual ~LaneHost() = default;
    // Whether enough has been read beyond this time of an input to judge a message there.
    [[nodiscard]] virtual bool is_ripe(std::size_t input, Ticks time) const = 0;
    // Whether a step of the clocks may be believed on the word of a few messages.
    [[nodiscard]] virtual bool expects_steps() const = 0;
    // Whether that input may have missed a message that started within `tolerance` of this time of its own.
    [[nodiscard]] virtual bool may_have_missed(std::size_t input, mil1553::BusNumber bus, Ticks time,
                                               Ticks tolerance) const = 0;

    virtual void take_pair(const Entry& a, const Entry& b) = 0;
    virtual void take_single(std::size_t input, const Entry& entry, const Footing& footing) = 0;
    virtual void note_step() = 0;
};

// Pairs the messages of one bus. Time leads while the clocks keep in step, and order and words where they do not.
class Lane {
public:
    explicit Lane(const Footing& footing) : footing_(footing) {}

    void push(std::size_t input, const Entry& entry) { queues_[input].push_back(entry); }
    // Settles all that is ripe. If `is_forced`, a message need be so only in its own input.
    void advance(LaneHost& host, bool is_forced);

    [[nodiscard]] Footing& footing() { return footing_; }
    // Of the earliest message that waits, on the first input's clock.
    [[nodiscard]] std::optional<Ticks> earliest() const;

private:
    [[nodiscard]] std::size_t earlier_input() const;
    [[nodiscard]] Ticks on_other_clock(std::size_t input, Ticks time) const;
    [[nodiscard]] bool fronts_belong_together() const;
    void step(LaneHost& host, std::size_t earlier);
    // Each returns whether it found a way on, and has then taken it.
    bool find_way_on(LaneHost& host);
    bool take_equal_run(LaneHost& host, bool is_small_step);
    bool take_by_order(LaneHost& host, Likeness likeness);
    bool take_up_to(LaneHost& host, std::optional<Places> anchor);

    void take_pairs(LaneHost& host, std::span<const Places> pairs);
    void take_fronts(LaneHost& host);
    void take_single(LaneHost& host, std::size_t input);

    Queues queues_;
    Footing footing_;
    std::size_t steps_without_search_ = 0;  // After one that found nothing, so that time stays linear.
};

}  // namespace rebus::comparison
