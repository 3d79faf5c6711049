#include "station/output/output_group.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::output {

template <class Action>
void OutputGroup::for_each(Action action) {
    for (Entry& entry : outputs_) {
        try {
            if (entry.attached) action(*entry.output);
        } catch (const Failure& failure) {
            entry.attached = false;
            failures_.push_back(failure.diagnostic(fmt::format("output {}", &entry - outputs_.data())));
        }
    }
}

void OutputGroup::push(std::span<const mil1553::Message> messages) {
    if (messages.empty()) return;
    started_ = true;
    for_each([&](Output& output) { output.push(messages); });
}

void OutputGroup::push_gap(const mil1553::Gap& gap) {
    for_each([&](Output& output) { output.push_gap(gap); });
}

void OutputGroup::set_watermark(Timestamp watermark) {
    for_each([&](Output& output) { output.set_watermark(watermark); });
}

void OutputGroup::close() {
    for_each([](Output& output) { output.finish(); });
}

void OutputGroup::poll() {
    for_each([](Output& output) { output.poll(); });
}

void OutputGroup::follow(const LiveStep& step) {
    for_each([&](Output& output) { output.follow(step); });
}

void OutputGroup::flush() {
    for_each([](Output& output) { output.flush(); });
}

bool OutputGroup::readers_left() const {
    return !outputs_.empty() &&
           std::ranges::all_of(outputs_, [](const Entry& entry) { return entry.output->reader_left(); });
}

OutputCounts OutputGroup::counts() const {
    OutputCounts all;
    for (const Entry& entry : outputs_) all.add(entry.output->counts());
    append(all.problems.diagnostics, failures_);
    return all;
}

}  // namespace rebus::output
