#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/link_status.h"
#include "station/outcome.h"

namespace rebus::station {

// Where a live input stands, after the messages that it has just given. Times are by `wall_clock`.
struct LiveStep {
    std::optional<StreamPosition> reached;
    Ticks now;
    Ticks delay;
};

// Somewhere that messages in time order go. It throws Failure if it cannot go on.
// Until its first message, or `finish`, it leaves no trace.
class Output : public mil1553::MessageSink {
public:
    // Hands what it holds to the system, for a reader who is waiting.
    virtual void flush() {}
    // Writes what it would rather have held for more, since a live input has gone quiet.
    virtual void drain() {}
    virtual void follow(const LiveStep& /*step*/) {}
    // Is called often, for an output that has work to do between messages.
    virtual void poll() {}
    [[nodiscard]] virtual bool reader_left() const { return false; }
    virtual void add_counts(Outcome& /*outcome*/) const {}
};

// The selected buses. Finding them costs a pass over the input's start, so it is done only on demand.
using BusSurvey = std::function<const mil1553::Buses&()>;

// Feeds several outputs. One that fails is detached, so that the others can still be finished properly.
class Outputs final : public mil1553::MessageSink {
public:
    void add(std::unique_ptr<Output> output) { outputs_.push_back({std::move(output)}); }

    void push(std::span<const mil1553::Message> messages) override;
    void set_watermark(Timestamp watermark) override;
    // The end of the messages does not close the outputs: a run that found none must leave them untouched.
    void finish() override {}
    void close();
    void flush();
    void poll();
    void follow(const LiveStep& step);

    [[nodiscard]] bool started() const { return started_; }
    [[nodiscard]] bool failed() const { return !failures_.empty(); }
    [[nodiscard]] bool readers_left() const;
    void add_counts(Outcome& outcome) const;

private:
    struct Entry {
        std::unique_ptr<Output> output;
        bool attached = true;
    };

    template <class Action>
    void for_each(Action action);

    std::vector<Entry> outputs_;
    std::vector<std::string> failures_;
    bool started_ = false;
};

// Lets one bus through to an output that can hold no more, and counts the rest.
class OneBus {
public:
    // Throws UsageError if there are several to choose from. With none, the first to show is taken.
    OneBus(std::string output_name, const mil1553::Buses& buses);

    [[nodiscard]] bool admits(const mil1553::MessageView& message);
    [[nodiscard]] std::optional<mil1553::BusNumber> number() const { return bus_; }
    void add_counts(Outcome& outcome) const;

private:
    std::string name_;
    std::optional<mil1553::BusNumber> bus_;
    bool chosen_;
    std::uint64_t left_out_ = 0;
};

}  // namespace rebus::station
