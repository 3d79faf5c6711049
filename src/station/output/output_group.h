#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/output/output.h"
#include "station/output/output_counts.h"

namespace rebus::output {

// Feeds several outputs. One that fails is detached, so that the others can still be finished properly.
class OutputGroup final : public mil1553::MessageSink {
public:
    void add(std::unique_ptr<Output> output) { outputs_.push_back({std::move(output)}); }

    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp watermark) override;
    // The end of the messages does not close the outputs: a run that found none must leave them untouched.
    void finish() override {}
    void close();
    void flush();
    void poll();
    void follow(const LiveStep& step);

    [[nodiscard]] bool started() const { return started_; }
    [[nodiscard]] bool failed() const { return !failures_.empty(); }
    [[nodiscard]] const Diagnostics& failures() const { return failures_; }
    [[nodiscard]] bool readers_left() const;
    [[nodiscard]] OutputCounts counts() const;

private:
    struct Entry {
        std::unique_ptr<Output> output;
        bool attached = true;
    };

    template <class Action>
    void for_each(Action action);

    std::vector<Entry> outputs_;
    Diagnostics failures_;
    bool started_ = false;
};

}  // namespace rebus::output
