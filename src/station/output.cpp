#include "station/output.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"

namespace rebus::station {

template <class Action>
void Outputs::for_each(Action action) {
    for (Entry& entry : outputs_) {
        try {
            if (entry.attached) action(*entry.output);
        } catch (const Failure& failure) {
            entry.attached = false;
            failures_.emplace_back(failure.what());
        }
    }
}

void Outputs::push(std::span<const mil1553::Message> messages) {
    if (messages.empty()) return;
    started_ = true;
    for_each([&](Output& output) { output.push(messages); });
}

void Outputs::set_watermark(Timestamp watermark) {
    for_each([&](Output& output) { output.set_watermark(watermark); });
}

void Outputs::close() {
    for_each([](Output& output) { output.finish(); });
}

void Outputs::poll() {
    for_each([](Output& output) { output.poll(); });
}

void Outputs::follow(const LiveStep& step) {
    for_each([&](Output& output) { output.follow(step); });
}

void Outputs::flush() {
    for_each([](Output& output) { output.flush(); });
}

bool Outputs::readers_left() const {
    return !outputs_.empty() &&
           std::ranges::all_of(outputs_, [](const Entry& entry) { return entry.output->reader_left(); });
}

void Outputs::add_counts(Outcome& outcome) const {
    for (const Entry& entry : outputs_) entry.output->add_counts(outcome);
    outcome.failures.insert(outcome.failures.end(), failures_.begin(), failures_.end());
}

OneBus::OneBus(std::string output_name, const mil1553::Buses& buses)
    : name_(std::move(output_name)), chosen_(!buses.empty()) {
    if (buses.size() > 1) {
        throw UsageError(fmt::format("{}: it takes one bus, but there are buses {}; choose one, as in --bus {}", name_,
                                     fmt::join(buses, ", "), *buses.begin()));
    }
    if (!buses.empty()) bus_ = *buses.begin();
}

bool OneBus::admits(const mil1553::MessageView& message) {
    if (!bus_) bus_ = message.head().bus;
    if (message.head().bus != bus_ && !message.head().dating) ++left_out_;
    return message.head().bus == bus_;
}

void OneBus::add_counts(Outcome& outcome) const {
    if (left_out_ == 0) return;
    // Nobody chose which bus of a live input gets through.
    (outcome.live && !chosen_ ? outcome.failures : outcome.warnings)
        .push_back(fmt::format("{} takes only bus {}: {} of other buses left out; choose another with --bus", name_,
                               bus_.value_or(0), counted(left_out_, "message")));
}

}  // namespace rebus::station
